import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import theatrebench
from support import Recorder, call_method, outside_data
from theatrebench.problems.ihtp import Instance, Solution, evaluate
from theatrebench_instances._generators.wards import ward
from theatrebench_methods.compiled import generator
from theatrebench_methods.ihtp import search
from theatrebench_methods.ihtp.greedy import greedy_plan
from theatrebench_methods.ihtp.hospital import hospital_of
from theatrebench_methods.ihtp.incumbent import cost_of, solution_of
from theatrebench_methods.ihtp.ledger import EVERYTHING, ledger_for
from theatrebench_methods.ihtp.lists import lists_for
from theatrebench_methods.ihtp.nurse_moves import rota_for
from theatrebench_methods.ihtp.proposals import moves_for

pytestmark = pytest.mark.xdist_group("ihtp")


@given(st.integers(0, 10**6))
@settings(max_examples=25)
def test_incremental_costs_add_up_to_the_evaluators(seed):
    instance = Instance(**ward(seed, days=6, rooms=4, surgeons=3, patients=25))
    hospital = hospital_of(instance)
    plan = greedy_plan(hospital, Recorder(), 10)

    def cost():
        verdict = evaluate(instance, Solution(**solution_of(instance, hospital, plan)))
        assert verdict.objective == cost_of(hospital, plan), verdict.violations
        return verdict.objective

    before, ledger, lists = (
        cost(),
        ledger_for(hospital, plan, EVERYTHING),
        lists_for(hospital, plan),
    )
    # With fines this high no limit is ever passed, and tolls cost nothing below it.
    ledger.theatre_fine[:] = lists.fine[:] = 1e6
    still = np.zeros(len(lists.excess))
    policy = search.Policy(np.full(6, 200), 50.0, still, still, 0.0, 1.0, 1e6, 1.0)
    state = ledger, lists, moves_for(hospital), rota_for(hospital)
    change, breaches = search.anneal(
        hospital, *state, policy, np.zeros(999, np.int64), generator(seed), 30.0, 5
    )
    assert breaches == 0
    assert change != 0
    assert cost() == pytest.approx(before + change)


def test_the_searches_beat_the_baseline():
    instance = theatrebench.load_instance("ihtp-wards/ward-028-1")
    greedy = call_method(instance, "greedy").objective
    assert call_method(instance, "cp-sat", 3).objective < greedy
    assert call_method(instance, "anneal", 1).objective < greedy


def test_anneal_is_feasible_on_a_tight_competition_instance():
    instance = theatrebench.load_instance(outside_data("data/ihtc2024/instances/i16.json"))
    assert call_method(instance, "anneal", 4).objective >= 10139 * 0.9


@pytest.mark.parametrize("method", ["greedy", "cp-sat", "anneal"])
def test_a_mandatory_patient_without_a_possible_day_is_infeasible(method):
    data = ward(1)
    data["patients"][0] |= {"mandatory": True, "surgery_due_day": 6, "surgery_duration": 999}
    run = call_method(Instance(**data), method)
    assert (run.objective, run.bound) == (None, math.inf)
