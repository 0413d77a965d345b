"""Simulated annealing, from Beliën and Demeulemeester (2004), section 7.4.

The defaults are SA2. `iterations=0` is SA1, which runs against the clock, and `objective=quick`
is SA3. Departures:

- Equation (7.1) is taken in closed form, not by numerical integration.
- SA1's time is the run's limit, not that of the slowest MIP heuristic. It stops early once it is
  frozen in a local optimum, where more time would change nothing.
- The paper swaps only surgeons' blocks. Where some blocks are spare, a swap may take one too.
- The paper gives neither the first schedule nor SA3's weights and scale. The first is random. SA3
  adds the probabilities of shortage to the sum of squared means, scaled so that a level week is 0
  and a week with everyone on one day is 1.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.compiled import (
    Floats,
    Generator,
    Ints,
    accepts,
    below,
    generator,
    hot,
    inlined,
)
from theatrebench_methods.master_schedule.occupancy import (
    Occupancy,
    moments,
    normal_tail,
    occupancy_of,
    random_blocks,
    schedule_of,
    small_example,
    solution_of,
    too_few_blocks,
    with_spare_blocks,
)

_FROZEN = 1e-12
_tail = inlined(normal_tail)


@dataclass(frozen=True)
class Cooling:
    iterations: int
    temperature: float
    interval: int
    cooling: float


def solve(instance: Instance, run: Run, objective: str, **cooling: Any) -> dict[str, Any] | None:
    if too_few_blocks(instance):
        run.submit_bound(math.inf)
        return None
    occupancy = occupancy_of(instance)
    start = schedule_of(occupancy, *random_blocks(occupancy, run.seed))
    best = annealed(occupancy, start, run, Cooling(**cooling), quick=objective == "quick")
    return solution_of(instance, best)


def annealed(occupancy: Occupancy, start: Ints, run: Run, plan: Cooling, quick: bool) -> Ints:
    blocks = np.vstack([start, occupancy.available - start.sum(axis=0)])
    day, surgeon = np.divmod(np.repeat(np.arange(blocks.size), blocks.T.ravel()), len(blocks))
    totals, best = moments(occupancy, start), surgeon.copy()
    padded = occupancy._replace(cumulants=with_spare_blocks(occupancy))
    rng, lowest = generator(run.seed), np.array([np.inf])
    temperature, done, idle = plan.temperature, 0, 0
    # After this many fruitless iterations, every block has all but surely been tried first.
    while len(day) and run.remaining and not (temperature < _FROZEN and idle > 30 * len(day)):
        steps = min(plan.interval, plan.iterations - done) if plan.iterations else plan.interval
        if steps == 0:
            break
        gains = _iterate(padded, day, surgeon, totals, best, lowest, rng, temperature, steps, quick)
        temperature, done, idle = (
            temperature * plan.cooling,
            done + steps,
            0 if gains else idle + steps,
        )
    run.note(iterations=done)
    return schedule_of(occupancy, day, best)


@inlined
def _cost(
    occupancy: Occupancy,
    totals: Floats,
    one: int,
    day: int,
    other: int,
    other_day: int,
    quick: bool,
) -> float:
    """The objective once `one` on `day` and `other` on `other_day` have changed places."""
    effect, beds = occupancy.cumulants, occupancy.beds
    cost = squares = patients = 0.0
    average_beds = beds.sum() / len(beds) if quick else 0.0
    for target in range(len(beds)):
        mean, variance = totals[0, target], totals[1, target]
        for surgeon, old, new in ((one, day, other_day), (other, other_day, day)):
            mean += effect[surgeon, new, 0, target] - effect[surgeon, old, 0, target]
            variance += effect[surgeon, new, 1, target] - effect[surgeon, old, 1, target]
        shortage, chance = _tail(mean, variance, beds[target])
        cost += chance if quick else shortage
        squares += (mean - beds[target] + average_beds) ** 2
        patients += mean
    level = patients**2 / len(beds)
    return cost + (squares - level) / max(patients**2 - level, 1e-12) if quick else cost


@hot
def _iterate(
    occupancy: Occupancy,
    day: Ints,
    surgeon: Ints,
    totals: Floats,
    best: Ints,
    lowest: Floats,
    rng: Generator,
    temperature: float,
    steps: int,
    quick: bool,
) -> int:
    """Returns how many of the swaps were improvements."""
    effect = occupancy.cumulants
    current = _cost(occupancy, totals, surgeon[0], day[0], surgeon[0], day[0], quick)
    lowest[0] = min(lowest[0], current)
    gains = 0
    for _ in range(steps):
        first, second, after = below(rng, len(day)), -1, np.inf
        one, here = surgeon[first], day[first]
        for block in range(len(day)):
            if surgeon[block] != one and day[block] != here:
                cost = _cost(occupancy, totals, one, here, surgeon[block], day[block], quick)
                if cost < after:
                    second, after = block, cost
                if cost < current - _FROZEN:
                    gains += 1
                    break
        if second < 0 or not accepts(rng, after - current, temperature):
            continue
        other, there = surgeon[second], day[second]
        for order in range(2):
            for target in range(totals.shape[1]):
                totals[order, target] += (
                    effect[one, there, order, target] - effect[one, here, order, target]
                )
                totals[order, target] += (
                    effect[other, here, order, target] - effect[other, there, order, target]
                )
        surgeon[first], surgeon[second], current = other, one, after
        if current < lowest[0] - _FROZEN:
            lowest[0] = current
            for block in range(len(day)):
                best[block] = surgeon[block]
    return gains


def warm_up() -> None:
    occupancy = occupancy_of(small_example())
    blocks, totals = np.arange(2), moments(occupancy, np.eye(2, 3, dtype=np.int64))
    _iterate(
        occupancy,
        blocks,
        blocks.copy(),
        totals,
        blocks.copy(),
        np.ones(1),
        generator(0),
        1.0,
        1,
        False,
    )
    random_blocks(occupancy, 0)
