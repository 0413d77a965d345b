import numpy as np
import pytest

import theatrebench
from theatrebench._plugins.fingerprint import evaluator_code
from theatrebench._plugins.registry import Registry
from theatrebench.problems import uncertain_planning
from theatrebench.problems.forecast_planning import Instance, PastCase, evaluate
from theatrebench.problems.forecasting import learn_durations
from theatrebench_instances._generators import forecast

WEEK = forecast.week(1, history=20, rooms=2, days=1)


def test_the_view_is_the_same_whatever_is_hidden():
    other = WEEK | {"tags": {"total": 9}, "cases": [c | {"duration": 7} for c in WEEK["cases"]]}
    first, second = (next(theatrebench.episode(Instance(**week))).view for week in (WEEK, other))
    assert first.model_dump_json() == second.model_dump_json()
    assert [case.features for case in first.cases] == [case["features"] for case in WEEK["cases"]]
    assert len(first.history) == 20
    assert not hasattr(first.cases[0], "duration")


def test_a_plan_costs_what_it_would_with_the_durations_shown():
    plan = {"assignment": {case["id"]: None for case in WEEK["cases"]}}
    plan["assignment"]["c1"] = next(iter(WEEK["cases"][0]["costs"]))
    shown = {"blocks": WEEK["blocks"], "cases": WEEK["cases"]}
    assert evaluate(WEEK, plan) == uncertain_planning.evaluate(shown, plan)
    assert evaluate(WEEK, plan).feasible


def test_a_risk_limit_is_refused():
    blocks = [block | {"max_risk": 0.2} for block in WEEK["blocks"]]
    with pytest.raises(theatrebench.InputError, match=r"blocks\[0\].max_risk"):
        evaluate(WEEK | {"blocks": blocks}, {"assignment": {}})


def test_the_learner_is_no_part_of_the_evaluator():
    files = evaluator_code(Registry.with_files(), "forecast-planning").files
    assert any("_blocks" in file for file in files)
    assert not any("_learner" in file or "forecasting" in file for file in files)


def learned(rows, *cases):
    history = [PastCase(features=features, minutes=float(minutes)) for features, minutes in rows]
    return np.array([duration.minutes for duration in learn_durations(history, cases)])


def noisy(groups, count, spread=0.15):
    rng = np.random.default_rng(0)
    return [(f, mean * rng.lognormal(0, spread)) for f, mean in groups for _ in range(count)]


def test_a_frequent_value_gets_its_own_mean_spread_and_shape():
    rows = noisy([({"p": "steady"}, 60)], 300, 0.05) + noisy(
        [({"p": "split"}, m) for m in (60, 240)], 200, 0.05
    )
    steady, split = learned(rows, {"p": " Steady"}, {"p": "split"})
    assert (steady.mean(), split.mean()) == pytest.approx((60, 150), rel=0.06)
    assert steady.std() < 8
    assert ((split > 100) & (split < 170)).mean() < 0.15


def test_a_rare_value_is_shrunk_and_an_unseen_one_is_wide():
    groups = [({"p": f"kind {chr(97 + n)}"}, 80 + 4 * n) for n in range(12)]
    rows = [*noisy(groups, 30, 0.3), ({"p": "once"}, 300)]
    once, unseen, missing, known = learned(rows, {"p": "once"}, {"p": "new"}, {}, groups[5][0])
    assert unseen.mean() < once.mean() < 200
    assert missing.mean() == pytest.approx(unseen.mean(), abs=1)
    assert unseen.std() > known.std()


@pytest.mark.parametrize(
    ("short", "long", "new"),
    [
        ("cataract kind{}", "bypass kind{}", "Bypass, redo"),
        ("CJE{}0", "NFB{}0", "NFB99"),
        ("6698{}", "3353{}", 33539),
    ],
)
def test_an_unseen_value_borrows_from_its_words_or_its_prefix(short, long, new):
    groups = [
        ({"p": text.format(n)}, m) for text, m in ((short, 30), (long, 240)) for n in range(8)
    ]
    assert learned(noisy(groups, 5), {"p": new}).mean() > 150


def test_a_number_is_followed_between_the_values_seen():
    rows = noisy([({"booked": booked}, 1.2 * booked) for booked in range(30, 300, 7)], 4)
    means = learned(rows, {"booked": 50}, {"booked": "200.5"}).mean(axis=1)
    assert means == pytest.approx([60, 240], rel=0.1)


def test_two_features_can_act_together():
    groups = [({"p": p, "s": s}, 180 if p == s else 60) for p in "ab" for s in "ab"]
    means = learned(noisy(groups, 50), *(features for features, _ in groups)).mean(axis=1)
    assert means == pytest.approx([180, 60, 60, 180], rel=0.1)


@pytest.mark.parametrize(
    "rows",
    [
        [({}, 0)],
        [({"a": 1}, 60)] * 5,
        [
            ({"a": -1e100, "b": ""}, 5),
            ({"a": 1e100}, 10**7),
            ({"a": "x", "b": 0}, 30),
            ({"b": 5e-324}, 9),
        ],
    ],
)
@pytest.mark.filterwarnings("error")
def test_any_history_gives_possible_durations(rows):
    found = learned(rows, {}, {"a": 3, "b": "?", "other": 1})
    assert found.shape == (2, 100)
    assert 0 <= found.min() <= found.max() <= min(1440, 2 * max(minutes for _, minutes in rows))


def test_more_history_brings_the_means_closer_to_the_true_ones():
    def error(history):
        week = forecast.week(1, history, rooms=3)
        rows = [(past["features"], past["minutes"]) for past in week["history"]]
        means = learned(rows, *(case["features"] for case in week["cases"])).mean(axis=1)
        true = [case["duration"]["mean"] + case["duration"]["shift"] for case in week["cases"]]
        return np.abs(means / true - 1).mean()

    assert error(2000) < min(0.1, error(50) / 2)
