import math
from itertools import product

import pytest

from support import cli
from theatrebench_instances import _best_known, _informed_plans
from theatrebench_instances._generators import case_mix, forecast, uncertain
from theatrebench_instances._generators.draws import Draws


@pytest.mark.parametrize(("specialty", "spread"), list(product(case_mix.SPECIALTIES, (0.3, 0.7))))
def test_a_specialtys_procedures_have_the_logs_mean_and_about_its_spread(specialty, spread):
    durations = [p.duration() for p in case_mix.procedures_of(Draws(1), specialty, 200, spread)]
    means = [duration["mean"] + duration["shift"] for duration in durations]
    mean = sum(means) / 200
    variance = sum(d["sd"] ** 2 + (m - mean) ** 2 for d, m in zip(durations, means, strict=True))
    _, real_mean, real_sd = case_mix.SPECIALTIES[specialty]
    assert mean == pytest.approx(real_mean, abs=0.05)
    assert math.sqrt(variance / 200) == pytest.approx(real_sd, rel=0.1)


def test_costs_and_rules_leave_the_waiting_list_as_it_is():
    plain = uncertain.week(3, rooms=2)
    other = uncertain.week(3, rooms=2, surgeons=True, max_risk=0.1, overtime_cost=9, waiting_cost=1)
    assert [c["duration"] for c in plain["cases"]] == [c["duration"] for c in other["cases"]]
    assert {block["overtime_cost"] for block in other["blocks"]} == {9}
    assert plain["cases"][0]["postpone_cost"] > other["cases"][0]["postpone_cost"]


def test_a_longer_history_extends_a_shorter_one_for_the_same_week():
    short, long = forecast.week(2, history=5, rooms=2), forecast.week(2, history=50, rooms=2)
    assert (short["cases"], short["history"]) == (long["cases"], long["history"][:5])


@pytest.mark.parametrize(
    ("setting", "cause"), [("spread=2", "spread is a share"), ("rooms=0", "at least 1")]
)
def test_an_impossible_setting_is_refused(setting, cause):
    assert cause in cli("generate", f"uncertain-weeks:{setting}", "-o", "weeks", status=2).stderr


@pytest.mark.slow
@pytest.mark.xdist_group("uncertain-planning")
def test_the_plans_that_know_the_distributions_can_be_found_again(tmp_path, monkeypatch):
    suite = "forecast-planning-checks"
    shipped = _best_known.read(suite)
    monkeypatch.setattr(_best_known, "FOLDER", tmp_path)
    _informed_plans.update(suite, tmp_path, seconds=5)
    for name, row in _best_known.read(suite, tmp_path).items():
        assert row["objective"] == pytest.approx(shipped[name]["objective"])
        assert (row["digest"], row["source"]) == (shipped[name]["digest"], _informed_plans.SOURCE)
    assert _best_known.read_solutions(suite, tmp_path).keys() == shipped.keys()
