"""Each block's load against its capacity."""

from typing import Any

from theatrebench.problems import _drawing as drawing
from theatrebench.problems.case_planning._evaluate import emergency_beyond
from theatrebench.problems.case_planning._schema import Instance, Solution


def draw(instance: Instance, solution: Solution, figure: Any) -> None:
    blocks = sorted(instance.blocks, key=lambda block: block.day)
    lane = {block.id: index for index, block in enumerate(blocks)}
    planned, cases = [0.0] * len(blocks), []
    for case in sorted(instance.cases, key=lambda case: -case.duration):
        if (block := solution.assignment[case.id]) is not None:
            cases.append((lane[block], planned[lane[block]], float(case.duration)))
            planned[lane[block]] += case.duration
    axes = figure.subplots()
    drawing.bars(axes, cases, drawing.BLUE, "planned case")
    emergencies = [(i, planned[i], emergency_beyond(block, 0)) for i, block in enumerate(blocks)]
    drawing.bars(axes, emergencies, drawing.ORANGE, "mean emergencies")
    rows = range(len(blocks))
    ends = [row - 0.5 for row in rows], [row + 0.5 for row in rows]
    axes.vlines([block.capacity for block in blocks], *ends, color=drawing.BLACK, label="capacity")
    axes.set_xlabel(
        f"minutes ({len(instance.cases) - len(cases)} of {len(instance.cases)} cases postponed)"
    )
    drawing.lanes(axes, list(lane))
    drawing.finish(figure, len(blocks))
