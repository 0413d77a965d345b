"""A Gantt chart of the rooms and the surgeons, with times averaged over the scenarios."""

from typing import Any

from theatrebench.problems import _drawing as drawing
from theatrebench.problems.sequencing._schema import Instance, Solution
from theatrebench.problems.sequencing._timing import Day


def draw(instance: Instance, solution: Solution, figure: Any) -> None:
    day, steps = Day(instance, solution), solution.sequence
    start, preparation, surgery, cleanup = (
        times.mean(axis=1) for times in (day.cheapest(), day.preparation, day.surgery, day.cleanup)
    )
    names = [f"room {room}" for room in sorted({step.room for step in steps})]
    names += [f"surgeon {surgeon}" for surgeon in sorted({step.surgeon for step in steps})]
    rooms = [names.index(f"room {step.room}") for step in steps]
    surgeons = [names.index(f"surgeon {step.surgeon}") for step in steps]

    axes = figure.subplots()
    operations = [
        span for lanes in (rooms, surgeons) for span in zip(lanes, start, surgery, strict=True)
    ]
    drawing.bars(
        axes,
        list(zip(rooms, start - preparation, preparation, strict=True)),
        drawing.SKY,
        "preparation",
    )
    drawing.bars(axes, operations, drawing.BLUE, "surgery")
    drawing.bars(
        axes, list(zip(rooms, start + surgery, cleanup, strict=True)), drawing.GREY, "cleanup"
    )
    extent = max(instance.shift, float((start + surgery + cleanup).max()), 1.0)
    for span, step in zip(operations, steps * 2, strict=True):
        drawing.caption(axes, *span, step.case, extent)
    axes.axvline(instance.shift, color=drawing.VERMILION, label="end of the shift")
    axes.set_xlim(0, 1.02 * extent)
    axes.set_xlabel("minutes, averaged over the scenarios")
    drawing.lanes(axes, names)
    drawing.finish(figure, len(names) + 1)
