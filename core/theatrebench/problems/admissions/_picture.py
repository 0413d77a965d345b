"""Who lies in which bed on which day, over the use of the theatres."""

from itertools import accumulate, groupby
from typing import Any

import numpy as np

from theatrebench._input.display import shortened
from theatrebench.problems import _drawing as drawing
from theatrebench.problems.admissions._evaluate import Tally
from theatrebench.problems.admissions._schema import Instance, Solution

_COLOURS = {
    "on time": drawing.SKY,
    "delayed": drawing.BLUE,
    "urgent": drawing.VERMILION,
    "transferred": drawing.YELLOW,
}
_MOST_LABELS = 40


def draw(instance: Instance, solution: Solution, figure: Any) -> None:
    tally = Tally(instance, solution)
    rows = max(6, round(0.25 * sum(room.capacity for room in instance.rooms)))
    ward, theatres = figure.subplots(2, sharex=True, height_ratios=[min(rows, 40), 5])
    ends = [stay.admission + len(stay.rooms) for _, stay in tally.stays]
    days = range(max([instance.days, *ends]))
    _draw_beds(ward, tally)

    elective = np.zeros(len(days))
    for (_, day), minutes in tally.elective.items():
        elective[day] += minutes / 60
    urgent = np.array([tally.minutes[day] for day in days]) / 60 - elective
    theatres.bar(days, elective, color=drawing.GREEN, label="elective surgery")
    theatres.bar(days, urgent, bottom=elective, color=drawing.VERMILION)
    slots = [tally.slot_minutes(day) / 60 for day in days]
    theatres.hlines(
        slots, np.add(days, -0.4), np.add(days, 0.4), color=drawing.BLACK, label="slots"
    )
    theatres.set(xlim=(-0.5, len(days) - 0.5), ylabel="hours")
    theatres.set_xlabel(f"day (the horizon ends after day {instance.days - 1})")
    theatres.locator_params(axis="x", integer=True)
    for axes in (ward, theatres):
        axes.axvline(instance.days - 0.5, color=drawing.BLACK, linewidth=0.8, linestyle="--")
    drawing.finish(figure, rows + 5)


def _draw_beds(axes: Any, tally: Tally) -> None:
    rooms = [room for room in tally.instance.rooms if room.capacity]
    edges = [0, *accumulate(room.capacity for room in rooms)]
    beds = {
        room.id: range(edge, edge + room.capacity) for room, edge in zip(rooms, edges, strict=False)
    }
    free = [0] * edges[-1]
    spans: dict[str, list[tuple[int, float, float]]] = {kind: [] for kind in _COLOURS}
    for day, length, room, kind in sorted(_spells(tally)):
        bed = min(beds[room], key=lambda bed: max(free[bed], day))
        free[bed] = day + length
        spans[kind].append((bed, day - 0.5, length))
    for kind, colour in _COLOURS.items():
        drawing.bars(axes, spans[kind], colour, kind)
    named = rooms[:: 1 + len(rooms) // _MOST_LABELS]
    middles = [beds[room.id].start + (room.capacity - 1) / 2 for room in named]
    axes.set_yticks(middles, [shortened(room.id, 24) for room in named], fontsize=6)
    axes.set_ylim(max(1, edges[-1]) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    for edge in edges[1:-1]:
        axes.axhline(edge - 0.5, color=drawing.BLACK, linewidth=0.3)


def _spells(tally: Tally) -> list[tuple[int, int, str, str]]:
    """The first day, the length, the room and the kind of each."""
    spells = []
    for patient, stay in tally.stays:
        day, before = stay.admission, patient.room or stay.rooms[0]
        kind = "delayed" if day > patient.admission else "on time"
        kind = "urgent" if tally.instance.is_urgent(patient) else kind
        for room, spell in groupby(stay.rooms):
            length = len(list(spell))
            spells.append((day, length, str(room), kind if room == before else "transferred"))
            day, before = day + length, room
    return spells
