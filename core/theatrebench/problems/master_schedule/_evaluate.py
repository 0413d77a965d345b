"""The exact expected bed shortage, by convolving the distributions of occupied beds."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from theatrebench import Evaluation
from theatrebench.problems.master_schedule._schema import Instance, Solution, Surgeon


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    if violations := list(_violations(instance, solution)):
        return Evaluation(violations=violations)
    cycle = len(instance.days)
    occupied = [np.ones(1) for _ in instance.days]
    for surgeon in instance.surgeons:
        counts = solution.blocks.get(surgeon.id, ())
        for later, beds in enumerate(_still_in_bed(surgeon)):
            for day, count in enumerate(counts):
                for _ in range(count):
                    target = (day + later) % cycle
                    occupied[target] = np.convolve(occupied[target], beds)

    shortages, means, variances, normal = [], [], [], []
    for day_of_cycle, chances in zip(instance.days, occupied, strict=True):
        levels = np.arange(len(chances))
        shortages.append(float(chances @ np.maximum(levels - day_of_cycle.beds, 0)))
        means.append(float(chances @ levels))
        variances.append(float(chances @ (levels - means[-1]) ** 2))
        normal.append(_normal_shortage(means[-1], variances[-1], day_of_cycle.beds))
    metrics = {
        "normal_approximation": math.fsum(normal),
        "peak_mean": max(means),
        "mean": means,
        "variance": variances,
        "shortage": shortages,
    }
    return Evaluation(math.fsum(shortages), metrics=metrics)


def _violations(instance: Instance, solution: Solution) -> Iterator[str]:
    cycle = len(instance.days)
    used = [0] * cycle
    for surgeon in instance.surgeons:
        counts = solution.blocks.get(surgeon.id, (0,) * cycle)
        if len(counts) != cycle:
            yield f"surgeon {surgeon.id} has counts for {len(counts)} days, not {cycle}"
            continue
        if min(counts) < 0:
            yield f"surgeon {surgeon.id} has a negative number of blocks"
        if sum(counts) != surgeon.blocks:
            yield f"surgeon {surgeon.id} has {sum(counts)} blocks, but must have {surgeon.blocks}"
        used = [before + count for before, count in zip(used, counts, strict=True)]
    for number, (day, given) in enumerate(zip(instance.days, used, strict=True), 1):
        if given > day.blocks:
            yield f"day {number} gives {given} blocks, but has only {day.blocks}"
    for stranger in sorted(solution.blocks.keys() - {s.id for s in instance.surgeons}):
        yield f"there is no surgeon {stranger}"


def _dense(distribution: dict[int, float]) -> NDArray[np.float64]:
    chances = np.zeros(max(distribution) + 1)
    chances[list(distribution)] = list(distribution.values())
    return chances / math.fsum(distribution.values())


def _still_in_bed(surgeon: Surgeon) -> NDArray[np.float64]:
    """Row k is the distribution of the beds that one block fills k days after its surgery."""
    staying = np.minimum(_dense(surgeon.stay)[::-1].cumsum()[::-1][1:, None], 1.0)
    patients = _dense(surgeon.patients)
    # Horner's rule on the generating function: the sum over n of P(n) (1 - p + p z)^n.
    beds = np.zeros((len(staying), len(patients)))
    for chance in patients[::-1]:
        moved_up = beds[:, :-1] * staying
        beds *= 1 - staying
        beds[:, 1:] += moved_up
        beds[:, 0] += chance
    return beds


def _normal_shortage(mean: float, variance: float, beds: int) -> float:
    """Equation (7.1) of Beliën and Demeulemeester (2004), in closed form."""
    if variance < 1e-12:
        return max(0.0, mean - beds)
    spread = math.sqrt(variance)
    z = (beds + 0.5 - mean) / spread
    density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    return spread * density + (mean - beds) * math.erfc(z / math.sqrt(2)) / 2
