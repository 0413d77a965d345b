import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import theatrebench
from support import Recorder, call_method, outside_data
from theatrebench.problems.ihtp import Instance, Solution, evaluate
from theatrebench_instances._generators.wards import ward
from theatrebench_methods.ihtp import hybrid
from theatrebench_methods.ihtp.annealer import search
from theatrebench_methods.ihtp.annealer.penalties import Adaptation
from theatrebench_methods.ihtp.annealer.race import race
from theatrebench_methods.ihtp.annealer.settings import (
    Neighbourhoods,
    Race,
    Restarts,
    Settings,
    settings_without,
)
from theatrebench_methods.ihtp.annealer.stages import booked_state
from theatrebench_methods.ihtp.annealer.worker import Worker
from theatrebench_methods.ihtp.arrays.hospital import hospital_of
from theatrebench_methods.ihtp.arrays.incumbent import Incumbent, cost_of, solution_of
from theatrebench_methods.ihtp.bookings.state import AGES, EVERYTHING, plan_of
from theatrebench_methods.ihtp.catalogue import PARTS
from theatrebench_methods.ihtp.greedy import greedy_plan
from theatrebench_methods.ihtp.models.exact_days import ExactDays
from tiny_wards import optimum, tiny_ward

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("ihtp")]


def check_incremental_costs(instance, seed):
    hospital = hospital_of(instance)

    def cost(plan):
        verdict = evaluate(instance, Solution(**solution_of(instance, hospital, plan)))
        assert verdict.objective == cost_of(hospital, plan), verdict.violations
        return verdict.objective

    start = greedy_plan(hospital, Recorder(), 10)
    state = booked_state(hospital, start, EVERYTHING)
    # With penalties this high no limit is ever passed. The forecast only screens moves.
    state.theatres.penalty[:] = state.lists.penalty[:, : hospital.days] = 1e6
    state.lists.day_cost[:] += np.random.default_rng(seed).uniform(0, 9, state.lists.day_cost.shape)
    state.nursing.slope[:] = 1e6, 0.5e-6
    still = np.zeros(len(state.lists.excess))
    policy = search.Policy(np.full(6, 200), np.ones(3), 30.0, 10.0, 50.0, 0.0, 2, 1e-6)
    rule, space = (
        Adaptation(still, still, least_room_penalty=1e6),
        search.workspace_for(hospital, seed),
    )
    change, feasible = search.anneal(hospital, state, space, policy, rule, 5)
    assert feasible
    assert not np.array_equal(state.places, start.places)
    assert cost(plan_of(state)) == pytest.approx(cost(start) + change, abs=0.2)


@given(st.integers(0, 10**6))
@settings(max_examples=25)
def test_incremental_costs_add_up_to_the_evaluators(seed):
    check_incremental_costs(Instance(**ward(seed, days=6, rooms=4, surgeons=3, patients=25)), seed)


def test_they_add_up_with_more_rooms_nurses_and_days_than_fit_in_lanes_or_bits():
    check_incremental_costs(Instance(**ward(1, days=70, rooms=35, surgeons=3, patients=300)), 1)


@given(st.integers(0, 10**6))
@settings(max_examples=15)
def test_before_there_are_nurses_a_change_of_rooms_costs_its_ages(seed):
    instance = Instance(**ward(seed, days=6, rooms=4, surgeons=3, patients=25))
    hospital = hospital_of(instance)

    def age_cost(plan):
        verdict = evaluate(instance, Solution(**solution_of(instance, hospital, plan)))
        return verdict.metrics["RoomAgeMix"]

    start = greedy_plan(hospital, Recorder(), 10)
    state, still = booked_state(hospital, start, AGES), np.zeros(len(instance.surgeons) + 2)
    moves = np.zeros(6, np.int64)
    moves[[search.ROOM_SWAP, search.ROOM_CHAIN]] = 200
    policy = search.Policy(moves, np.ones(3), 30.0, 0.0, 0.0, 0.0, 2, 1e-6)
    rule = Adaptation(still, still, least_room_penalty=1e6)
    space = search.workspace_for(hospital, seed)
    change, _ = search.anneal(hospital, state, space, policy, rule, 5)
    assert not np.array_equal(state.places, start.places)
    assert age_cost(plan_of(state)) == pytest.approx(age_cost(start) + change, abs=0.2)


def test_the_searches_beat_the_baseline():
    instance = theatrebench.load_instance("ihtp-wards/ward-028-1")
    greedy = call_method(instance, "greedy").objective
    assert call_method(instance, "cp-sat", 3).objective < greedy
    assert call_method(instance, "anneal", 0.5).objective < greedy


@pytest.mark.parametrize("seed", range(8))
def test_hybrid_copes_with_zero_weights_beds_and_durations(seed):
    """`call_method` fails if any plan is infeasible."""
    instance = tiny_ward(seed)
    assert (call_method(instance, "hybrid", 0.2).objective is None) == (
        optimum(instance) == math.inf
    )


def test_hybrid_on_two_threads_hands_in_ever_better_plans():
    instance, run = Instance(**ward(2)), Recorder(1.0)
    run.threads = 2
    hybrid.warm_up()
    hybrid.solve(instance, run, "nothing")
    costs = [evaluate(instance, Solution(**solution)).objective for solution in run.solutions]
    assert costs == sorted(set(costs), reverse=True)
    assert run.notes["passes"] == 2
    assert costs[-1] < call_method(instance, "greedy").objective


@pytest.mark.parametrize(
    ("passes", "deep"), [(0, "-"), (7, "----"), (8, "dd-dd---"), (11.2, "dd-dd-dd---")]
)
def test_reheats_are_deep_only_when_many_fit_and_never_at_the_end(passes, deep):
    assert hybrid._planned_reheats(passes, Restarts()) == [kind == "d" for kind in deep]


@pytest.mark.parametrize("seed", range(3))
def test_a_deep_reheat_ends_on_a_feasible_plan_at_the_cost_that_it_claims(seed):
    instance, run = Instance(**ward(seed, days=6, rooms=4, surgeons=3, patients=25)), Recorder(60)
    hospital = hospital_of(instance)
    incumbent = Incumbent(instance, hospital, run)
    greedy = incumbent.offer(greedy_plan(hospital, run, 10))
    hybrid.warm_up()
    worker = Worker(incumbent, run, Settings(), seed)
    worker.reheat(worker.state, 0.2, deep=True)
    verdict = evaluate(instance, Solution(**run.solutions[-1]))
    assert verdict.objective == incumbent.cost < greedy


@pytest.mark.parametrize("threads", [1, 2])
def test_a_race_polishes_its_best_plans_and_hands_in_only_improvements(threads):
    instance = Instance(**ward(0, days=6, rooms=4, surgeons=3, patients=25))
    hybrid.warm_up()
    run = Recorder(1)
    run.threads = threads
    settings = Settings(race=Race(entrants=3, rounds=((2, 1), (1, 2))))
    race(Incumbent(instance, hospital_of(instance), run), run, settings)
    costs = [evaluate(instance, Solution(**solution)).objective for solution in run.solutions]
    assert costs == sorted(set(costs), reverse=True)
    first, second = run.notes["round_1"], run.notes["round_2"]
    assert (len(first), len(second)) == (2 * threads, threads)
    assert costs[-1] <= second[0] <= first[0]


def test_each_part_can_be_left_out():
    assert settings_without("nothing") == Settings()
    assert len({Settings(), *map(settings_without, PARTS)}) == 1 + len(PARTS)


def test_the_milp_repairs_a_list_that_overruns_and_admits_all_who_fit():
    data = ward(1, days=2, rooms=6, surgeons=1, patients=4)
    data["surgeons"][0]["max_surgery_time"] = [300, 300]
    for patient, minutes in zip(data["patients"], [200, 180, 120, 100], strict=True):
        patient |= {"mandatory": False, "surgery_release_day": 0, "surgery_duration": minutes}
    hospital = hospital_of(Instance(**data))
    exact = ExactDays(
        hospital,
        hospital.admission_cost,
        np.array([0, 0, 2, 2]),
        Recorder(),
        np.random.default_rng(0),
    )
    exact.improve(20, Neighbourhoods(longest_solve=20))
    assert exact.days.tolist() in ([0, 1, 1, 0], [1, 0, 0, 1])


def test_anneal_is_feasible_on_a_tight_competition_instance():
    instance = theatrebench.load_instance(outside_data("data/ihtc2024/instances/i16.json"))
    assert call_method(instance, "anneal", 2).objective >= 10139 * 0.9


@pytest.mark.parametrize("method", ["greedy", "cp-sat", "anneal", "hybrid", "relaxation"])
def test_a_mandatory_patient_without_a_possible_day_is_infeasible(method):
    data = ward(1)
    data["patients"][0] |= {"mandatory": True, "surgery_due_day": 6, "surgery_duration": 999}
    run = call_method(Instance(**data), method)
    assert (run.objective, run.bound) == (None, math.inf)


def test_two_patients_leave_the_room_of_an_occupant_of_the_other_gender():
    """There is no other room, and neither clears this one by leaving alone."""
    assert call_method(tiny_ward(76), "anneal", 1).objective == 601
