"""One pass of annealing, in stages that each have more of the problem than the last."""

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from theatrebench import Run
from theatrebench_methods.cooling import cooling
from theatrebench_methods.ihtp.annealer import search
from theatrebench_methods.ihtp.annealer.forecast import Forecast
from theatrebench_methods.ihtp.annealer.schedules import Round, Schedules
from theatrebench_methods.ihtp.annealer.settings import Settings
from theatrebench_methods.ihtp.arrays.hospital import DAY, ROOM, Hospital, Plan, empty_plan
from theatrebench_methods.ihtp.arrays.incumbent import Incumbent
from theatrebench_methods.ihtp.bookings.lists import THEATRES
from theatrebench_methods.ihtp.bookings.state import (
    AGES,
    DAYS,
    EVERYTHING,
    ROOMS,
    State,
    plan_of,
    unbooked_state,
)
from theatrebench_methods.ihtp.bookings.theatres import fill_longest_theatres
from theatrebench_methods.ihtp.bookings.ward import is_crowded
from theatrebench_methods.ihtp.moves.trials import book_everyone

# `cooling` asks for at least 20 steps, and at first for 100.
_STEPS_IN_A_ROUND = 50
# A stage of few rounds adapts as if it had more, since large steps would not settle.
_FASTEST_PACE = 2e-3
# Handing in a plan takes time, so it is done at most this often.
_OFFER_SECONDS = 0.5
# The last one needs a moment too, whatever the time limit.
_CLOSING_SECONDS = 0.06


def usable_seconds(run: Run) -> float:
    return run.remaining - _CLOSING_SECONDS


def booked_state(hospital: Hospital, plan: Plan, detail: int) -> State:
    state = unbooked_state(hospital, plan, detail)
    book_everyone(hospital, state)
    return state


class Annealer:
    """It offers its feasible plans to the incumbent."""

    def __init__(self, incumbent: Incumbent, run: Run, settings: Settings, seed: int) -> None:
        hospital = self._hospital = incumbent.hospital
        self._incumbent, self._run, self._settings = incumbent, run, settings
        self._schedules = Schedules(incumbent.instance, hospital, settings)
        self._space, self._rng = search.workspace_for(hospital, seed), np.random.default_rng(seed)
        self._forecast = Forecast(hospital, settings.forecast)
        self.state = self._fresh_state()

    def carry_out(self, seconds: float) -> None:
        """A whole pass."""
        end, settings = self._run.elapsed + seconds, self._settings
        self.choose_days(settings.days.share * seconds)
        if not self.fit_rooms(settings.fitting.share * seconds):
            self.choose_days_and_rooms(settings.rooms.share * seconds)
        self.refine_everything(end - self._run.elapsed)

    def choose_days(self, seconds: float) -> None:
        """Starts afresh, with the ward's beds and each day's theatres pooled."""
        self.state = self._fresh_state()
        for _ in self._anneal(self._schedules.days, seconds):
            self._forecast_nursing()

    def fit_rooms(self, seconds: float) -> bool:
        """Returns whether the patients fit on the days that they have."""
        self.adopt(plan_of(self.state), ROOMS, self.state)
        slices = self._anneal(self._schedules.fitting, seconds)
        return any(not is_crowded(self.state.ward) for _ in slices)

    def choose_days_and_rooms(self, seconds: float, start: float = 0.0) -> None:
        """A late `start`, as progress through the schedule, keeps more of the days.

        Ages count from here on, since full rooms leave the last stage little freedom to sort them.
        """
        if self._settings.rooms.with_ages:
            self.adopt(plan_of(self.state), AGES, self.state)
        self.state.lists.penalty[:THEATRES] = 0.0
        for _ in self._anneal(self._schedules.rooms, seconds, start):
            self._forecast_nursing()

    def refine_everything(self, seconds: float) -> float:
        """On the true cost. Returns that of the best feasible plan that it offered."""
        run, end = self._run, self._run.elapsed + seconds
        if self.state.detail != EVERYTHING:
            plan = plan_of(self.state)
            fill_longest_theatres(self._hospital, plan)
            self.adopt(plan, EVERYTHING, self.state)
        settling = self._settings.full.settling_share * seconds
        for _ in self._anneal(self._schedules.settling, settling):
            pass
        best, latest, due = math.inf, None, run.elapsed
        for feasible in self._anneal(self._schedules.full, end - run.elapsed):
            latest = plan_of(self.state) if feasible else latest
            if latest is not None and run.elapsed > due:
                best = min(best, self._incumbent.offer(latest))
                latest, due = None, run.elapsed + _OFFER_SECONDS
        return best if latest is None else min(best, self._incumbent.offer(latest))

    def adopt(self, plan: Plan, detail: int, source: State) -> None:
        """Carry on from a plan, with the forecast, multipliers and penalties of some state."""
        state = booked_state(self._hospital, plan, detail)
        for name in ("day_cost", "multiplier", "penalty", "slope"):
            getattr(state.lists, name)[:] = getattr(source.lists, name)
        state.ward.penalty[:] = source.ward.penalty
        self.state = state

    def _fresh_state(self) -> State:
        """Mandatory patients are on their first days, in any room. The others wait."""
        hospital, plan = self._hospital, empty_plan(self._hospital)
        patients, costs = slice(len(hospital.duration)), hospital.admission_cost
        optional = np.isfinite(costs[:, -1])
        plan.places[patients, DAY] = np.where(optional, hospital.days, costs.argmin(axis=1))
        usable = hospital.may_stay & (hospital.beds > 0)
        lots = self._rng.uniform(1, 2, usable.shape)
        plan.places[patients, ROOM] = (usable * lots).argmax(axis=1)
        return booked_state(hospital, plan, DAYS)

    def _forecast_nursing(self) -> None:
        self._forecast.observe(self.state.places)
        self.state.lists.day_cost[:] = self._forecast.day_costs()

    def _anneal(
        self, schedule: Callable[[State, float], Round], seconds: float, start: float = 0.0
    ) -> Iterator[bool]:
        """After each short slice of the time, and at least once: whether the plan is feasible."""
        run, pace = self._run, _FASTEST_PACE
        for level, steps in itertools.chain([(1.0, 0)], cooling(run, seconds, 1.0, math.e)):
            policy, rule = schedule(self.state, start + (1 - start) * math.log(level))
            before, rounds = run.elapsed, max(1, steps // _STEPS_IN_A_ROUND)
            state = self._hospital, self.state, self._space
            _, feasible = search.anneal(*state, policy, rule._replace(pace=pace), rounds)
            pace = min(_FASTEST_PACE, (run.elapsed - before) / rounds / max(seconds, 1e-9))
            yield feasible
