"""The methods of `admissions` against enumeration, and day by day."""

import math
import zipfile

import numpy as np
import pytest

import theatrebench
from support import Recorder, call_method, outside_data
from theatrebench.problems import admissions_daily
from theatrebench.problems.admissions import Instance, _xml, evaluate
from theatrebench_instances._generators.clinics import clinic
from theatrebench_methods.admissions import daily_hybrid, greedy, hybrid
from theatrebench_methods.admissions.arrays.hospital import empty_plan, hospital_of
from theatrebench_methods.admissions.arrays.plans import solution_of
from theatrebench_methods.admissions.arrays.settled import settled_cost
from theatrebench_methods.admissions.forecast.arrivals import Arrivals
from theatrebench_methods.admissions.forecast.queues import overflow_chances
from theatrebench_methods.admissions.search.annealer import Task, search
from theatrebench_methods.admissions.search.pricing import demand_of, no_prices
from theatrebench_methods.admissions.search.settings import Annealing
from tiny_hospitals import solved

pytestmark = pytest.mark.xdist_group("admissions")


def view_on(day, data):
    """After `greedy` has decided the days before."""
    steps = theatrebench.episode(admissions_daily.Instance(**data))
    view = next(steps).view
    while view.today < day:
        greedy.solve(view, run := Recorder())
        view = steps.send(run.solutions[-1]).view
    return view


def play(instance, seconds, forecast=True):
    """The cost of the daily `hybrid`, given so many seconds a day, or None."""
    steps, memory, decision = theatrebench.episode(instance), {}, None
    hybrid.warm_up()
    while True:
        try:
            view = steps.send(decision).view
        except StopIteration as end:
            return evaluate(instance, end.value).objective
        run = Recorder(seconds)
        run.memory = memory
        if (decision := daily_hybrid.solve(view, run, forecast)) is None:
            return None


@pytest.mark.parametrize("seed", range(16))
def test_milp_finds_and_proves_the_optimum(seed):
    instance, optimum = solved(seed)
    run = call_method(instance, "milp")
    assert run.objective == optimum
    assert run.bound == pytest.approx(math.inf if optimum is None else optimum, abs=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_greedys_plans_are_valid_and_it_claims_infeasibility_only_if_so(seed):
    instance, optimum = solved(seed)
    run = call_method(instance, "greedy")
    assert run.bound is None or optimum is None


@pytest.mark.slow
def test_no_bound_is_above_the_optimum_and_most_are_near():
    gaps = []
    for instance, optimum in map(solved, range(150)):
        bound = call_method(instance, "relaxation").bound
        if optimum is not None:
            gaps.append(optimum - bound)
    assert len(gaps) > 50
    assert min(gaps) == 0
    assert np.median(gaps) <= 5


@pytest.mark.slow
def test_hybrid_finds_nearly_every_tiny_optimum():
    misses = []
    for seed in range(40):
        instance, optimum = solved(seed)
        if optimum is not None and call_method(instance, "hybrid", 0.2).objective != optimum:
            misses.append(seed)
    assert len(misses) <= 2


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "day", "threads"), [(1, 0, 1), (2, 3, 1), (3, 6, 2)])
def test_the_searchs_own_cost_is_the_evaluators(seed, day, threads):
    view = view_on(day, clinic(seed, arrivals=10))
    hospital, run = hospital_of(view), Recorder()
    run.threads = threads
    hybrid.warm_up()
    task = Task(hospital, empty_plan(hospital.patients), no_prices(hospital), no_prices(hospital))
    found = search(task, run, Annealing(), np.random.default_rng(seed), 0.1, patience=20)
    verdict = evaluate(view, solution_of(view, found.plan))
    assert verdict.objective == found.cost + settled_cost(view, hospital)


def test_the_forecast_resembles_what_was_seen():
    view = view_on(6, clinic(1, days=14, rooms=16, arrivals=12))
    arrivals = Arrivals(view)
    seen = sum(patient.registration > 0 for patient in view.patients)
    assert arrivals.expected == pytest.approx(seen / 6 * 7)
    sample = arrivals.sample(700, np.random.default_rng(0))
    assert np.bincount([p.registration for p in sample]).tolist() == [0] * 7 + [100] * 7
    # They are valid patients, as this checks.
    named = [dict(patient) | {"id": str(n)} for n, patient in enumerate(sample)]
    Instance(**dict(view) | {"patients": named, "past": {}})
    urgent = np.mean([view.is_urgent(p) for p in view.patients if p.registration])
    assert np.mean([view.is_urgent(p) for p in sample]) == pytest.approx(urgent, abs=0.01)


def surgeries_due_on(*days):
    """Three days with one slot each, which holds two of these surgeries and 10 idle minutes."""
    person = {"age": 50, "gender": "Male", "treatment": "t", "registration": 0}
    return hospital_of(
        Instance(
            days=3,
            specialisms=["s"],
            departments=[{"id": "d", "main_specialisms": ["s"]}],
            rooms=[{"id": "r", "capacity": 9, "department": "d"}],
            treatments=[{"id": "t", "specialism": "s", "length": 85}],
            slot_length=180,
            slots={"s": [1, 1, 1]},
            patients=[
                person | {"id": str(n), "admission": day, "surgery_day": day, "discharge": day + 1}
                for n, day in enumerate(days)
            ],
        )
    )


@pytest.mark.parametrize(
    ("days", "chances"),
    [((0, 0, 0), [0, 0, 0]), ((0, 1, 1, 1, 2), [0, 1, 1]), ((0, 0, 1, 1, 1, 2), [1, 1, 1])],
)
def test_a_day_overflows_if_no_slot_from_then_on_has_room(days, chances):
    found = overflow_chances(surgeries_due_on(*days), [], 0, np.random.default_rng(0))
    assert found[0, :3].tolist() == chances


def test_newcomers_who_fit_on_average_may_still_overflow():
    rng = np.random.default_rng(0)
    one_on_the_last_day = demand_of(surgeries_due_on(2).patients, rng)
    found = overflow_chances(surgeries_due_on(0, 0), [one_on_the_last_day], 0, rng)
    # Two or more must come, by a negative binomial law with a mean of 1 and a shape of 3.
    assert found[0, 2] == pytest.approx(1 - 0.75**3 * (1 + 3 * 0.25), abs=0.07)


def ward_with_an_urgent_patient_every_other_day():
    """Electives would fill both beds for days, and leave none."""
    person = {"age": 50, "gender": "Male", "treatment": "t"}
    urgent = [
        {"id": f"u{d}", "registration": d, "admission": d, "max_admission": d, "discharge": d + 1}
        for d in (0, 2, 4)
    ]
    electives = [{"id": f"e{n}", "registration": 0, "admission": 0, "discharge": 4} for n in (1, 2)]
    return admissions_daily.Instance(
        days=6,
        specialisms=["s"],
        departments=[{"id": "d", "main_specialisms": ["s"]}],
        rooms=[{"id": "r", "capacity": 2, "department": "d"}],
        treatments=[{"id": "t", "specialism": "s"}],
        slot_length=0,
        slots={},
        patients=[person | patient for patient in urgent + electives],
    )


@pytest.mark.slow
def test_hybrid_keeps_a_bed_for_urgent_patients_only_with_its_forecast():
    instance = ward_with_an_urgent_patient_every_other_day()
    assert play(instance, 0.2, forecast=False) is None
    assert play(instance, 0.2) is not None


@pytest.mark.slow
def test_day_by_day_hybrid_is_near_zhus_plan():
    with zipfile.ZipFile(outside_data("data/pasu-or/instances.zip")) as archive:
        (path,) = (name for name in archive.namelist() if "dept2_short00" in name)
        instance = admissions_daily.Instance(**_xml.read_instance(archive.read(path).decode()))
    # The mean of Udine's annealer is 57,906.
    assert play(instance, 0.5) < 57_906
