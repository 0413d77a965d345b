import math
import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import theatrebench
from support import ROOT, Recorder, call_method, optima
from theatrebench.problems.timetabling import Instance, Solution, evaluate
from theatrebench_methods.timetabling.theatre import beds_may_run_out, theatre_of

pytestmark = pytest.mark.xdist_group("timetabling")

MODELS = ["time-indexed-milp", "cp-boolean", "cp-sat"]


def random_instance(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    cases = [
        {
            "id": f"o{number}",
            "surgeon": pick("s", "t", "u"),
            "duration": pick(1, 2, 3),
            "recovery": pick(0, 2, 5),
            "earliest": pick(0, 0, 2),
            "latest": pick(None, None, 4),
            "priority": pick("early", "normal", "normal", "late"),
            "rooms": pick(None, None, [1], [2]),
            "needs": {"nurse": pick(0, 1, 2), "tray": 1},
        }
        for number in range(4)
    ]
    return Instance(
        slots=9,
        slot_minutes=15,
        rooms=pick(2, 3),
        beds=pick(1, 1, 2, 3),
        makespan=pick("surgery", "recovery"),
        surgeons=[{"id": "s"}, {"id": "t"}, {"id": "u", "available": [[0, 3], [4, 20]]}],
        renewable={"nurse": pick(3, [3, 3, 3, 1, 1, 3, 3, 3, 2])},
        consumable={"tray": pick(3, *[4] * 12)},
        cases=cases,
    )


@given(st.integers(0, 10**6))
@settings(max_examples=60)
def test_the_three_models_agree(seed):
    instance = random_instance(seed)
    runs = [call_method(instance, method) for method in MODELS]
    optimum = runs[0].objective
    assert [run.objective for run in runs] == [optimum] * 3
    assert [run.bound for run in runs] == [math.inf if optimum is None else optimum] * 3
    assert (call_method(instance, "list-schedule").objective or math.inf) >= runs[0].bound


@given(st.integers(0, 10**6))
@settings(max_examples=100)
def test_beds_that_cannot_run_out_hold_the_patients_of_any_timetable(seed):
    rng = np.random.default_rng(seed)
    rooms, duration, recovery = (
        int(rng.integers(1, 3)),
        rng.integers(1, 4, 6),
        rng.integers(0, 7, 6),
    )
    peak = 0
    for _ in range(50):
        # The ward is fullest when every room ends a run of surgeries at the same moment.
        queues = np.split(rng.permutation(6), rng.integers(7, size=rooms - 1))
        since = [(queue, duration[queue].cumsum() - duration[queue]) for queue in queues]
        peak = max(peak, sum((recovery[queue] > slots).sum() for queue, slots in since))
    theatre = theatre_of(random_instance(0))._replace(
        duration=duration, recovery=recovery, may_use=np.ones((6, rooms), bool)
    )
    assert beds_may_run_out(theatre._replace(beds=peak - 1))
    assert not beds_may_run_out(theatre._replace(beds=6))


def test_the_published_models_carry_no_waiting_on_the_days_with_priorities():
    days = (theatrebench.load_instance(f"hanset/hanset-2-{number}") for number in range(1, 5))
    assert not any(beds_may_run_out(theatre_of(day)) for day in days)


@pytest.mark.parametrize(("file", "optimum"), optima("timetabling").items())
def test_cp_sat_proves_the_listed_optima(file, optimum):
    run = call_method(theatrebench.load_instance(file), "cp-sat")
    assert (run.objective, run.bound) == (optimum, optimum)


@pytest.mark.parametrize(
    ("method", "params"), [("time-indexed-milp", {}), ("cp-boolean", {"shuffle": True})]
)
def test_the_published_models_prove_a_listed_optimum(method, params):
    file, optimum = list(optima("timetabling").items())[3]
    run = call_method(theatrebench.load_instance(file), method, 100, **params)
    assert (run.objective, run.bound) == (optimum, optimum)


def test_a_large_day_gets_a_timetable_and_a_close_bound():
    run = call_method(theatrebench.load_instance("timetabling-large/large-095-3"), "cp-sat")
    assert run.objective == run.bound == 142


@given(st.integers(0, 10**6))
@settings(max_examples=30)
def test_the_example_of_an_outside_library_agrees_with_ours(seed):
    pytest.importorskip("pyjobshop")
    instance, run = random_instance(seed), Recorder()
    solution = runpy.run_path(ROOT / "docs" / "pyjobshop_plugin.py")["solve"](instance, run)
    ours = call_method(instance, "cp-sat")
    assert run.bounds == [ours.bound]
    if ours.objective is not None:
        verdict = evaluate(instance, Solution(**solution))
        assert (verdict.violations, verdict.objective) == ((), ours.objective)
