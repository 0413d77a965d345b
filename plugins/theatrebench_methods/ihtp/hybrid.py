"""Ours: annealing with restarts, on every thread, and a MILP where it can improve the days.

It first explores, with passes from scratch that are as long as still pays. Then it anneals the best
plan so far again. The threads share the incumbent, and nothing else.
"""

import copy
import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from theatrebench import Run
from theatrebench.problems.ihtp import Instance
from theatrebench_methods.ihtp import anneal
from theatrebench_methods.ihtp.annealer.settings import Restarts, settings_without
from theatrebench_methods.ihtp.annealer.stages import Annealer, usable_seconds
from theatrebench_methods.ihtp.arrays.hospital import DAY, hospital_of, plainly_infeasible
from theatrebench_methods.ihtp.arrays.incumbent import Incumbent
from theatrebench_methods.ihtp.bookings.state import DAYS, EVERYTHING, ROOMS, State, plan_of
from theatrebench_methods.ihtp.models.exact_days import ExactDays

warm_up = anneal.warm_up

Result = TypeVar("Result")


class _Explored(NamedTuple):
    """The cost that a pass reached, and its state before the last stage hardened the penalties."""

    cost: float
    state: State


def solve(instance: Instance, run: Run, without: str) -> None:
    hospital, settings = hospital_of(instance), settings_without(without)
    if plainly_infeasible(hospital):
        run.submit_bound(math.inf)
        return
    incumbent, restarts = Incumbent(instance, hospital, run), settings.restarts
    seeds = np.random.SeedSequence(run.seed).generate_state(run.threads).tolist()
    workers = [_Worker(incumbent, run, settings, seed) for seed in seeds]
    length = max(restarts.shortest_pass, restarts.pass_seconds * len(hospital.duration) ** 2)

    def on_every_thread(task: Callable[..., Result], *arguments: object) -> list[Result]:
        with ThreadPoolExecutor(len(workers)) as pool:
            return list(pool.map(lambda worker: task(worker, *arguments), workers))

    on_every_thread(_Worker.carry_out, settings.first_pass_share * run.remaining)
    seconds = restarts.exploring_share * usable_seconds(run)
    passes = max(1, round(seconds / length))
    explored = on_every_thread(_Worker.explore, seconds, passes)
    while incumbent.plan is None and (left := usable_seconds(run)) > 0:
        explored = on_every_thread(_Worker.explore, left / 2, 1)
    best = min(explored, key=lambda result: result.cost)
    reheats = _planned_reheats(run.remaining / length, restarts)
    run.note(passes=passes * len(workers), reheats=len(reheats) * len(workers))
    for done, deep in enumerate(reheats):
        seconds = usable_seconds(run) / (len(reheats) - done)
        on_every_thread(_Worker.reheat, best.state, seconds, deep)


def _planned_reheats(passes: float, restarts: Restarts) -> list[bool]:
    """Whether each is deep, given the time for so many passes.

    A deep one risks ending above the best plan, so they are used only where many fit.
    """
    if round(passes) < restarts.deep_from_passes:
        return [False] * max(1, round(passes / restarts.reheat_length))
    return [
        to_do > restarts.closing_reheats and to_do % restarts.plain_every != 0
        for to_do in range(round(passes), 0, -1)
    ]


class _Worker(Annealer):
    def explore(self, seconds: float, passes: int) -> _Explored:
        """Returns the best pass. Only every other one may use the MILP, for variety."""
        end = self._run.elapsed + seconds
        results = (
            self._pass((end - self._run.elapsed) / to_do, with_milp=to_do % 2 == 1)
            for to_do in range(passes, 0, -1)
        )
        return min(results, key=lambda result: result.cost)

    def reheat(self, source: State, seconds: float, deep: bool) -> None:
        """A deep one goes back to the days and rooms, which the last stage can hardly change."""
        if (best := self._incumbent.plan) is None:
            return
        settings, end = self._settings, self._run.elapsed + seconds
        self.adopt(best, ROOMS if deep else EVERYTHING, source)
        if deep:
            self.choose_days_and_rooms(settings.rooms.share * seconds, settings.restarts.deep_start)
        self.refine_everything(end - self._run.elapsed)

    def _pass(self, seconds: float, with_milp: bool) -> _Explored:
        settings, restarts = self._settings, self._settings.restarts
        end, start = self._run.elapsed + seconds, 0.0
        fitting, exact = settings.fitting.share * seconds, restarts.milp_share * seconds
        self.choose_days(restarts.day_share * seconds)
        fits = self.fit_rooms(fitting)
        # The MILP pools the beds, so its days are of use only where rooms are not the limit.
        if fits and with_milp and exact >= settings.neighbourhoods.longest_solve:
            self._reoptimise_days(exact)
            fits, start = self.fit_rooms(fitting), restarts.start_after_milp
        if not fits:
            self.choose_days_and_rooms(restarts.room_share * (1 - start) * seconds, start)
        state = copy.deepcopy(self.state)
        return _Explored(self.refine_everything(end - self._run.elapsed), state)

    def _reoptimise_days(self, seconds: float) -> None:
        hospital, plan = self._hospital, plan_of(self.state)
        days = plan.places[: len(hospital.duration), DAY]
        exact = ExactDays(hospital, self.state.lists.day_cost, days, self._run, self._rng)
        exact.improve(seconds, self._settings.neighbourhoods)
        days[:] = exact.days
        self.adopt(plan, DAYS, self.state)
