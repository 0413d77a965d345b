"""Ours: a lower bound from a MILP of the admission days, with nursing costed by Lagrangian bounds.

Subgradient steps on the nurses' multipliers alternate with the linear relaxation of the MILP. The
best multipliers then set its costs, and HiGHS branches for the rest of the time. If it finishes,
and the ward is very small, CP-SAT takes on the whole problem.
"""

import math
from functools import partial

import numpy as np

from theatrebench import Run
from theatrebench.problems.ihtp import Instance
from theatrebench_methods.backends.sparse import Columns, SparseProgram
from theatrebench_methods.compiled import Floats
from theatrebench_methods.ihtp.arrays.hospital import (
    Hospital,
    hospital_of,
    plainly_infeasible,
    small_example,
)
from theatrebench_methods.ihtp.arrays.incumbent import Incumbent
from theatrebench_methods.ihtp.bounds.care_bounds import (
    least_care,
    subgradient_step,
    worth_of_limits,
)
from theatrebench_methods.ihtp.models.admission_milp import AdmissionMilp
from theatrebench_methods.ihtp.models.complete_model import CompleteModel, care_choices

MULTIPLIER_SHARE = 0.35
MOST_ROUNDS = 30
STEPS_A_ROUND = 15
# In the average of the linear solutions: the newest one's weight, and the least share that counts.
NEWEST_WEIGHT, LEAST_SHARE = 0.4, 0.03
# The first and last size of a subgradient step, as a share of the weights of nursing.
STEP_SIZES = (0.1, 0.004)
# Nodes of branch and bound for one stay: while the multipliers move, and for the final costs.
QUICK_NODES, FINAL_NODES = 20, 2000
# The final costs need the time of about this many quick ones.
FINAL_COSTING = 4
# A shift gets a row for its total workload if it is expected to be this full.
BUSY_SHIFT = 0.95
# The size of the largest ward that is worth a complete model.
MOST_CARE_CHOICES = 20_000
# HiGHS's bounds are right only to within its tolerances.
RELATIVE_SLACK, ABSOLUTE_SLACK = 1e-7, 1e-3
# HiGHS may take a plan within this gap for optimal, so it must stay below the slack.
ABSOLUTE_GAP = 1e-4


def solve(instance: Instance, run: Run) -> None:
    hospital = hospital_of(instance)
    if plainly_infeasible(hospital):
        run.submit_bound(math.inf)
        return
    relaxation = Relaxation(hospital, run)
    relaxation.tune_multipliers(MULTIPLIER_SHARE * run.remaining)
    relaxation.branch()
    if run.remaining and care_choices(hospital) <= MOST_CARE_CHOICES:
        incumbent = Incumbent(instance, hospital, run)
        CompleteModel(hospital).solve(run, incumbent.offer, partial(submit_bound, run))


def submit_bound(run: Run, value: float) -> None:
    """Every cost is a whole number, and none is negative."""
    if math.isfinite(value):
        value = math.ceil(value - RELATIVE_SLACK * abs(value) - ABSOLUTE_SLACK)
    run.submit_bound(max(0, value))


class Relaxation:
    def __init__(self, hospital: Hospital, run: Run) -> None:
        self._hospital, self._run = hospital, run
        self._program = SparseProgram(
            run, mip_rel_gap=0.0, mip_abs_gap=ABSOLUTE_GAP, mip_heuristic_effort=0.02
        )
        self._milp = AdmissionMilp(hospital, self._program)
        self._milp.pool_beds_by_gender()
        # A column fixed at one carries the constant terms.
        self._constant = self._program.add_columns([0.0], integer=False)
        self._program.set_bounds(self._constant, 1, 1)
        occupants = np.arange(len(hospital.duration), len(hospital.stay))
        stays = np.vstack([self._milp.choices, np.column_stack([occupants, 0 * occupants])])
        self._stays = np.ascontiguousarray(stays)
        self._multipliers = np.zeros(hospital.max_load.shape)
        self._costing_seconds = 0.0
        # For each busy shift, two columns: its total work over its total limit, and under it.
        self._balances: dict[int, Columns] = {}

    def _set_costs(self, multipliers: Floats, nodes: int) -> None:
        hospital, milp, program = self._hospital, self._milp, self._program
        start = self._run.elapsed
        care, _ = least_care(hospital, multipliers, self._stays, np.zeros(len(self._stays)), nodes)
        self._costing_seconds = self._run.elapsed - start
        of_patients, of_occupants = np.split(care, [len(milp.choices)])
        program.set_costs(
            milp.chosen, hospital.admission_cost[milp.patient, milp.day] + of_patients
        )
        constant = of_occupants.sum() - worth_of_limits(hospital, multipliers)
        program.set_costs(self._constant, constant)
        for shift, columns in self._balances.items():
            # The multipliers charge too little for excess work, and refund too much for idleness.
            prices = multipliers[shift, hospital.max_load[shift] >= 0]
            program.set_costs(columns, [hospital.workload_weight - prices.max(), prices.min()])

    def _balance_busy_shifts(self, load: Floats) -> None:
        hospital, milp, (person, first) = self._hospital, self._milp, self._stays.T
        limits = np.maximum(hospital.max_load, 0).sum(axis=1)
        for shift in np.flatnonzero(load.sum(axis=1) > BUSY_SHIFT * limits).tolist():
            if shift in self._balances:
                continue
            step = shift - first * hospital.shifts_a_day
            present = (step >= 0) & (step < hospital.stay[person] * hospital.shifts_a_day)
            work = np.zeros(len(person))
            work[present] = hospital.workload[person[present], step[present]]
            of_patients, of_occupants = np.split(work, [len(milp.choices)])
            columns = self._program.add_columns([0, 0], math.inf, integer=False)
            free, self._balances[shift] = limits[shift] - of_occupants.sum(), columns
            terms = (milp.chosen, of_patients), (columns, [-1, 1])
            self._program.add_row(*terms, lower=free, upper=free)

    def tune_multipliers(self, seconds: float) -> None:
        """The steps answer an average of the linear solutions, since each one dodges the last."""
        hospital, run, chosen = self._hospital, self._run, self._milp.chosen
        start, best = run.elapsed, -math.inf
        multipliers = average = self._multipliers
        shares = np.ones(len(self._stays))
        scale = min(hospital.workload_weight, hospital.continuity_weight + hospital.skill_weight)
        for round_ in range(MOST_ROUNDS):
            self._set_costs(average, QUICK_NODES)
            linear = self._program.solve_linear(run.remaining)
            submit_bound(run, linear.bound)
            if linear.bound > best:
                best, self._multipliers = linear.bound, average
            progress = max(round_ / MOST_ROUNDS, (run.elapsed - start) / max(seconds, 1e-9))
            if linear.values is None or progress >= 1:
                break
            weight = NEWEST_WEIGHT if round_ else 1.0
            shares[: len(chosen)] += weight * (linear.values[chosen] - shares[: len(chosen)])
            likely = shares > LEAST_SHARE
            size = scale * STEP_SIZES[0] * (STEP_SIZES[1] / STEP_SIZES[0]) ** progress
            average = np.zeros(multipliers.shape)
            for _ in range(STEPS_A_ROUND):
                stays = self._stays[likely], shares[likely]
                _, load = least_care(hospital, multipliers, *stays, QUICK_NODES)
                multipliers = subgradient_step(hospital, multipliers, load, size)
                average += multipliers / STEPS_A_ROUND
            average = average.clip(0, hospital.workload_weight)
            self._balance_busy_shifts(load)
            if run.remaining < self._costing_seconds:
                break

    def branch(self) -> None:
        run = self._run
        if run.remaining < self._costing_seconds:
            return
        hurried = run.remaining < FINAL_COSTING * self._costing_seconds
        self._set_costs(self._multipliers, QUICK_NODES if hurried else FINAL_NODES)
        submit_bound(run, self._program.solve_linear(run.remaining).bound)
        submit_bound(
            run, self._program.solve(run.remaining, on_bound=partial(submit_bound, run)).bound
        )


def warm_up() -> None:
    hospital = hospital_of(small_example())
    least_care(hospital, np.zeros((1, 1)), np.zeros((1, 2), np.int64), np.ones(1), 1)
