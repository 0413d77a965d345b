"""Occupied beds by day with their spread, over the blocks that cause them."""

from typing import Any

import numpy as np

from theatrebench.problems import _drawing as drawing
from theatrebench.problems.master_schedule._evaluate import evaluate
from theatrebench.problems.master_schedule._schema import Instance, Solution


def draw(instance: Instance, solution: Solution, figure: Any) -> None:
    metrics = evaluate(instance, solution).metrics
    days, surgeons = np.arange(1, len(instance.days) + 1), [s.id for s in instance.surgeons]
    beds, blocks = figure.subplots(2, sharex=True, height_ratios=[10, len(surgeons)])
    beds.bar(days, metrics["mean"], color=drawing.SKY, label="mean occupied")
    spread = {"yerr": 2 * np.sqrt(metrics["variance"]), "fmt": "none", "capsize": 3}
    beds.errorbar(
        days, metrics["mean"], **spread, color=drawing.BLACK, label="± 2 standard deviations"
    )
    available = [day.beds for day in instance.days]
    beds.hlines(available, days - 0.5, days + 0.5, color=drawing.VERMILION, label="available")
    beds.set_ylabel("beds")

    given = [
        (lane, day, count)
        for lane, surgeon in enumerate(surgeons)
        for day, count in enumerate(solution.blocks.get(surgeon, ()), 1)
        if count
    ]
    drawing.bars(blocks, [(lane, day - 0.4, 0.8) for lane, day, _ in given], drawing.BLUE, "blocks")
    for lane, day, count in given:
        drawing.caption(blocks, lane, day - 0.4, 0.8, str(count), len(days))
    drawing.lanes(blocks, surgeons)
    blocks.locator_params(axis="x", integer=True)
    blocks.set_xlabel("day of the cycle")
    drawing.finish(figure, 10 + len(surgeons))
