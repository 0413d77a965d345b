"""A Gantt chart of the rooms and the recovery beds."""

from typing import Any

from theatrebench.problems import _drawing as drawing
from theatrebench.problems.timetabling._schema import Instance, Solution


def draw(instance: Instance, solution: Solution, figure: Any) -> None:
    cases = sorted(instance.cases, key=lambda case: solution.cases[case.id].bed_start)
    surgeries, waits, recoveries = [], [], []
    bed_free: list[int] = []
    for case in cases:
        booking = solution.cases[case.id]
        end = booking.start + case.duration
        surgeries.append((booking.room - 1, booking.start, case.duration))
        waits.append((booking.room - 1, end, booking.bed_start - end))
        if case.recovery and min(bed_free, default=booking.bed_start + 1) > booking.bed_start:
            bed_free.append(0)
        bed = next((bed for bed, free in enumerate(bed_free) if free <= booking.bed_start), 0)
        recoveries.append((instance.rooms + bed, booking.bed_start, case.recovery))
        if case.recovery:
            bed_free[bed] = booking.bed_start + case.recovery

    axes = figure.subplots()
    drawing.bars(axes, surgeries, drawing.BLUE, "surgery")
    drawing.bars(axes, waits, drawing.ORANGE, "waiting for a bed")
    drawing.bars(axes, recoveries, drawing.GREEN, "recovery")
    extent = max(start + length for _, start, length in recoveries)
    for span, case in zip([*surgeries, *recoveries], cases * 2, strict=True):
        drawing.caption(axes, *span, case.id, extent)
    axes.set_xlim(0, extent)
    axes.set_xlabel(f"slots of {instance.slot_minutes} minutes")
    names = [f"room {number + 1}" for number in range(instance.rooms)]
    drawing.lanes(axes, names + [f"bed {number + 1}" for number in range(len(bed_free))])
    drawing.finish(figure, instance.rooms + len(bed_free))
