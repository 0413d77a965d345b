"""Ours: annealing with restarts, on every thread, and a MILP where it can improve the days.

It first explores, with passes from scratch that are as long as still pays. Then it anneals the best
plan so far again. The threads share the incumbent, and nothing else. With time for very many
passes, longer ones race each other instead.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from theatrebench import Run
from theatrebench.problems.ihtp import Instance
from theatrebench_methods.ihtp import anneal
from theatrebench_methods.ihtp.annealer.race import race
from theatrebench_methods.ihtp.annealer.settings import Restarts, settings_without
from theatrebench_methods.ihtp.annealer.stages import usable_seconds
from theatrebench_methods.ihtp.annealer.worker import Worker
from theatrebench_methods.ihtp.arrays.hospital import hospital_of, plainly_infeasible
from theatrebench_methods.ihtp.arrays.incumbent import Incumbent

warm_up = anneal.warm_up

Result = TypeVar("Result")


def solve(instance: Instance, run: Run, without: str) -> None:
    hospital, settings = hospital_of(instance), settings_without(without)
    if plainly_infeasible(hospital):
        run.submit_bound(math.inf)
        return
    incumbent, restarts = Incumbent(instance, hospital, run), settings.restarts
    seeds = np.random.SeedSequence(run.seed).generate_state(run.threads).tolist()
    workers = [Worker(incumbent, run, settings, seed) for seed in seeds]
    length = max(restarts.shortest_pass, restarts.pass_seconds * len(hospital.duration) ** 2)

    def on_every_thread(task: Callable[..., Result], *arguments: object) -> list[Result]:
        with ThreadPoolExecutor(len(workers)) as pool:
            return list(pool.map(lambda worker: task(worker, *arguments), workers))

    on_every_thread(Worker.carry_out, settings.first_pass_share * run.remaining)
    if incumbent.plan is not None and run.remaining > settings.race.from_passes * length:
        race(incumbent, run, settings)
        return
    seconds = restarts.exploring_share * usable_seconds(run)
    passes = max(1, round(seconds / length))
    explored = on_every_thread(Worker.explore, seconds, passes)
    while incumbent.plan is None and (left := usable_seconds(run)) > 0:
        explored = on_every_thread(Worker.explore, left / 2, 1)
    best = min(explored, key=lambda result: result.cost)
    reheats = _planned_reheats(run.remaining / length, restarts)
    run.note(passes=passes * len(workers), reheats=len(reheats) * len(workers))
    for done, deep in enumerate(reheats):
        seconds = usable_seconds(run) / (len(reheats) - done)
        on_every_thread(Worker.reheat, best.state, seconds, deep)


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
