import itertools
import math

import numpy as np
import pytest

from support import Recorder, call_method
from theatrebench.problems.ihtp import Instance
from theatrebench_instances._generators.wards import ward
from theatrebench_methods.ihtp.arrays.hospital import hospital_of, plainly_infeasible
from theatrebench_methods.ihtp.bounds.facility_location import least_cost
from theatrebench_methods.ihtp.models.admission_milp import knapsack_rows
from theatrebench_methods.ihtp.relaxation import Relaxation
from tiny_wards import optimum, tiny_ward

pytestmark = pytest.mark.xdist_group("ihtp")


def milp_bound(instance):
    """Without the complete model, which would hide a bound that is too low."""
    hospital, run = hospital_of(instance), Recorder()
    if plainly_infeasible(hospital):
        return math.inf
    relaxation = Relaxation(hospital, run)
    relaxation.tune_multipliers(10)
    relaxation.branch()
    return max(run.bounds)


@pytest.mark.parametrize("seed", range(20))
def test_no_bound_passes_the_optimum_and_the_last_reaches_it(seed):
    instance = tiny_ward(seed)
    best, run = optimum(instance), call_method(instance, "relaxation", 60)
    assert run.bound == best
    assert run.objective == (best if best < math.inf else None)


def test_the_milp_charges_for_work_that_a_shift_cannot_hold():
    data = ward(1, days=3, rooms=2, patients=0)
    for nurse in data["nurses"]:
        nurse["skill_level"] = 2
        for duty in nurse["working_shifts"]:
            duty["max_load"] = 0
    data["weights"] |= {"continuity_of_care": 0, "nurse_eccessive_workload": 7}
    work = sum(data["occupants"][0]["workload_produced"])
    assert milp_bound(Instance(**data)) == 7 * work


@pytest.mark.parametrize("seed", range(40))
def test_facility_location_is_exact_and_a_short_search_stays_below(seed):
    rng = np.random.default_rng(seed)
    clients, facilities, opening = 12, 8, float(rng.choice([0, 1, 5]))
    cost = rng.choice([0, 0, 0.7, 3, np.inf, np.inf, np.inf], (clients, facilities))
    cost[np.arange(clients), rng.integers(facilities, size=clients)] = 1
    subsets = (np.array(kept) for kept in itertools.product([False, True], repeat=facilities))
    best = min(opening * s.sum() + cost[:, s].min(axis=1, initial=np.inf).sum() for s in subsets)
    ending = np.hstack([cost, np.full((clients, 1), np.inf)])
    problem = np.sort(ending), np.argsort(ending, kind="stable"), facilities, opening
    served = np.zeros(clients, np.int64)
    assert all(least_cost(*problem, nodes, served) <= best + 1e-6 for nodes in range(1, 6))
    assert least_cost(*problem, 1000, served) == pytest.approx(best)
    assert cost[np.arange(clients), served].sum() + opening * len(set(served)) == pytest.approx(
        best
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_surgeons_rows_allow_exactly_the_lists_that_fit(seed):
    rng = np.random.default_rng(seed)
    minutes, limit = rng.choice([0, 45, 60, 90, 120, 180, 240, 300], 9), rng.integers(300, 700)
    lists = np.array(list(itertools.product([0, 1], repeat=len(minutes))))
    allowed = [lists @ sizes <= room + 1e-9 for sizes, room in knapsack_rows(minutes, limit)]
    assert np.array_equal(np.all(allowed, axis=0), lists @ minutes <= limit)
