"""Ours: simulated annealing in three stages, each with more of the problem than the last.

1. Days, with the ward's beds and each day's theatres pooled.
2. Rooms. If the patients do not fit them as they are, days and rooms are annealed together.
3. Everything: days, rooms, theatres and nurses, on the true cost.

Limits may be passed on the way, at tolls that stiffen as each stage goes on (see `lists`). A short
pass comes first, so that there is a solution early. Every setting is a multiple of the instance's
own weights.
"""

import math
from collections.abc import Iterator

import numpy as np

from theatrebench import Run
from theatrebench.problems.ihtp import Instance
from theatrebench_methods.compiled import Generator, generator
from theatrebench_methods.cooling import cooling
from theatrebench_methods.ihtp import search
from theatrebench_methods.ihtp.hospital import (
    DAY,
    ROOM,
    THEATRE,
    Hospital,
    Plan,
    care_estimates,
    empty_plan,
    hospital_of,
    plainly_infeasible,
    small_example,
)
from theatrebench_methods.ihtp.incumbent import Incumbent
from theatrebench_methods.ihtp.ledger import DAYS, EVERYTHING, ROOMS, ledger_for
from theatrebench_methods.ihtp.lists import lists_for
from theatrebench_methods.ihtp.nurse_moves import rota_for
from theatrebench_methods.ihtp.proposals import moves_for
from theatrebench_methods.rehearsal import Rehearsal

Range = tuple[float, float]

# Steps for each patient between reviews, in the order of the kinds in `search`.
DAY_MOVES = (3.6, 0.4, 0, 0, 0, 0)
ROOM_MOVES = (0, 0, 0, 4, 0, 0)
DAY_AND_ROOM_MOVES = (2, 0.3, 0.5, 2, 0, 0)
THEATRE_AND_NURSE_MOVES = (0, 0, 0, 0, 4, 8)
ALL_MOVES = (1.5, 0.2, 0, 5, 0.2, 10)

FIRST_PASS_SHARE = 0.03
# In days of delay:
LISTING_TEMPERATURE = (2.0, 0.3)
PRICE_STEP = 0.04
# Fines start to rise at this tightness, which runs from 0 to 1 in the first stage.
FINES_FROM = 0.6


def solve(instance: Instance, run: Run) -> None:
    hospital = hospital_of(instance)
    if plainly_infeasible(hospital):
        run.submit_bound(math.inf)
        return
    incumbent, rng = Incumbent(instance, hospital, run), generator(run.seed)
    for share in (FIRST_PASS_SHARE, 0.99):
        # Handing in the last solution takes a moment, whatever the time limit.
        _Pass(instance, hospital, run, rng, incumbent).carry_out(share * run.remaining - 0.02)


def _between(ends: Range, progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)


class _Pass:
    def __init__(
        self, instance: Instance, hospital: Hospital, run: Run, rng: Generator, incumbent: Incumbent
    ) -> None:
        self._hospital, self._run, self._rng, self._incumbent = hospital, run, rng, incumbent
        self._rough = hospital._replace(
            admission_cost=hospital.admission_cost + care_estimates(hospital)
        )
        self._patients = slice(len(hospital.duration))
        self._plan = self._first_plan()
        self._lists = lists_for(hospital, self._plan)
        self._ledger = ledger_for(hospital, self._plan, DAYS)
        self._moves, self._rota = moves_for(hospital), rota_for(hospital)
        self._suspects = np.zeros(int(hospital.stay.sum()) + len(hospital.stay) + 1, np.int64)
        self._delay = max(1.0, instance.weights.patient_delay)
        self._omission = max(10 * self._delay, instance.weights.unscheduled_optional)
        # A quarter of an average case is to a surgeon what one bed is to the ward.
        self._minutes = max(1.0, hospital.duration.sum() / max(1, 4 * len(hospital.duration)))
        self._per_unit = np.full(len(self._lists.excess), self._minutes**-2)
        self._per_unit[-2] = 1.0

    def _first_plan(self) -> Plan:
        hospital, plan = self._hospital, empty_plan(self._hospital)
        optional = np.isfinite(hospital.admission_cost[:, -1])
        plan.places[self._patients, DAY] = np.where(
            optional, hospital.days, hospital.admission_cost.argmin(axis=1)
        )
        order = np.random.default_rng(self._run.seed).uniform(1, 2, hospital.may_stay.shape)
        plan.places[self._patients, ROOM] = (order * hospital.may_stay).argmax(axis=1)
        return plan

    def carry_out(self, seconds: float) -> None:
        end = self._run.elapsed + seconds
        self._choose_days(0.15 * seconds)
        self._ledger = ledger_for(self._hospital, self._plan, ROOMS)
        if not self._fit_rooms(0.02 * seconds):
            self._choose_days_and_rooms(0.3 * seconds)
        self._open_theatres()
        self._refine_everything(end - self._run.elapsed)

    def _progress(self, seconds: float) -> Iterator[tuple[float, int]]:
        """From 0 to 1, with the steps to take next. It yields at least once."""
        yield 0.0, 1
        for level, steps in cooling(self._run, seconds, 1.0, math.e):
            yield math.log(level), steps

    def _policy(self, mix: tuple[float, ...], tightness: float | None) -> search.Policy:
        """Also sets the tolls' stiffness. Without a tightness, the lists are left as they are."""
        step = PRICE_STEP * self._delay * self._per_unit * (tightness is not None)
        if tightness is not None:
            self._lists.stiffness[:] = self._per_unit * _between(
                (2 * self._delay, 0.6 * self._omission), tightness
            )
            self._lists.stiffness[-2] = _between((self._delay, 0.2 * self._omission), tightness)
        firm = tightness is not None and tightness > FINES_FROM
        fine_step = step * firm
        # The theatres have no price, so their fines rise from the start.
        fine_step[-1] = 25 * step[-1]
        steps = (np.array(mix) * max(len(self._hospital.duration), 50)).astype(np.int64)
        growth = 1.0 + 0.2 * max(0.0, (tightness or 0.0) - 0.8)
        return search.Policy(steps, 0.0, step, fine_step, 0.0, 1.0, 0.0, growth)

    def _feasible_after(self, policy: search.Policy, temperature: float, steps: int) -> bool:
        hospital = self._hospital if self._ledger.detail == EVERYTHING else self._rough
        state = self._ledger, self._lists, self._moves, self._rota
        reviews = max(1, 50 * steps // int(policy.steps.sum()))
        return (
            search.anneal(
                hospital, *state, policy, self._suspects, self._rng, temperature, reviews
            )[1]
            == 0
        )

    def _choose_days(self, seconds: float) -> None:
        for progress, steps in self._progress(seconds):
            temperature = self._delay * _between(LISTING_TEMPERATURE, progress)
            self._feasible_after(self._policy(DAY_MOVES, progress), temperature, steps)

    def _fit_rooms(self, seconds: float) -> bool:
        policy = self._policy(ROOM_MOVES, None)._replace(
            room_step=0.02, room_decay=0.999, least_room_fine=1.0
        )
        slices = self._progress(seconds)
        return any(
            self._feasible_after(policy, _between((0.3, 0.1), done), steps)
            for done, steps in slices
        )

    def _choose_days_and_rooms(self, seconds: float) -> None:
        self._lists.fine[:-1] = 0.0
        for progress, steps in self._progress(seconds):
            tightness = 0.3 + 0.7 * progress
            policy = self._policy(DAY_AND_ROOM_MOVES, tightness)._replace(
                room_step=self._delay * _between((0.02, 0.2), progress),
                room_decay=0.999 if progress < 0.8 else 1.0,
                least_room_fine=self._omission * _between((0.025, 0.15), progress),
            )
            self._feasible_after(
                policy, self._delay * _between(LISTING_TEMPERATURE, tightness), steps
            )

    def _open_theatres(self) -> None:
        """Each day's cases fill the longest theatres, surgeon by surgeon."""
        hospital, places = self._hospital, self._plan.places
        for day, minutes in enumerate(hospital.theatre_minutes.T):
            theatres = np.argsort(-minutes, kind="stable")
            cases = np.flatnonzero(places[self._patients, DAY] == day)
            cases = cases[np.argsort(hospital.surgeon[cases], kind="stable")]
            middles = hospital.duration[cases].cumsum() - hospital.duration[cases] / 2
            places[cases, THEATRE] = theatres[minutes[theatres].cumsum()[:-1].searchsorted(middles)]
        room_fines, self._ledger = (
            self._ledger.room_fine,
            ledger_for(hospital, self._plan, EVERYTHING),
        )
        self._ledger.room_fine[:] = room_fines
        self._ledger.theatre_fine[:] = 0.05 * max(1.0, hospital.opening_weight) / self._minutes

    def _refine_everything(self, seconds: float) -> None:
        hospital, run = self._hospital, self._run
        care = max(
            1.0,
            hospital.continuity_weight + hospital.skill_weight / 4 + hospital.workload_weight / 8,
        )
        temperatures = 1.6 * care, 0.25 * math.sqrt(max(1.0, hospital.continuity_weight))
        least = 0.1 * self._omission
        policy = self._policy(THEATRE_AND_NURSE_MOVES, None)
        policy.fine_step[-1] = 0.01 * self._delay * self._per_unit[-1]
        for _, steps in self._progress(0.01 * seconds):
            self._feasible_after(policy._replace(least_room_fine=least), temperatures[0], steps)
        latest, due = None, run.elapsed
        for progress, steps in self._progress(0.99 * seconds):
            policy = self._policy(ALL_MOVES, 0.6 + 0.7 * progress)._replace(
                hope=care, room_step=0.3 * self._delay, least_room_fine=least
            )
            if self._feasible_after(policy, _between(temperatures, progress), steps):
                latest = Plan(self._plan.places.copy(), self._plan.nurse.copy())
                if run.elapsed > due:
                    self._incumbent.offer(latest)
                    due = run.elapsed + max(0.2, 0.04 * seconds)
        if latest is not None:
            self._incumbent.offer(latest)


def warm_up() -> None:
    instance, run = small_example(), Rehearsal()
    hospital = hospital_of(instance)
    _Pass(instance, hospital, run, generator(0), Incumbent(instance, hospital, run)).carry_out(
        0.001
    )
