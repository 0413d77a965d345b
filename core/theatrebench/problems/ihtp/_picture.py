"""Who lies in which bed on which day, over the use of the theatres."""

from typing import Any

import numpy as np

from theatrebench.problems import _drawing as drawing
from theatrebench.problems.ihtp._evaluate import Tally
from theatrebench.problems.ihtp._schema import Instance, Occupant, Solution

_KINDS: dict[str, tuple[str, str]] = {
    "A": ("gender A", drawing.BLUE),
    "B": ("gender B", drawing.ORANGE),
    "": ("occupant", drawing.GREY),
}


def draw(instance: Instance, solution: Solution, figure: Any) -> None:
    tally = Tally(instance, solution)
    rooms = [room.id for room in instance.rooms for _ in range(room.capacity)]
    free = [0] * len(rooms)
    spans: dict[str, list[tuple[int, float, float]]] = {kind: [] for kind in _KINDS}
    for stay in sorted(tally.stays, key=lambda stay: stay.days[0]):
        bed = min(
            (bed for bed, room in enumerate(rooms) if room == stay.room), key=free.__getitem__
        )
        free[bed] = stay.days.stop
        kind: str = "" if isinstance(stay.person, Occupant) else stay.person.gender
        spans[kind].append((bed, stay.days[0] - 0.5, len(stay.days)))

    rows = max(6, round(0.4 * len(rooms)))
    ward, theatres = figure.subplots(2, sharex=True, height_ratios=[rows, 5])
    for kind, (label, colour) in _KINDS.items():
        drawing.bars(ward, spans[kind], colour, label)
    names = list(dict.fromkeys(rooms))
    drawing.lanes(ward, rooms or [""])
    ward.set_yticks([rooms.index(name) + (rooms.count(name) - 1) / 2 for name in names], names)
    ward.hlines(
        [rooms.index(name) - 0.5 for name in names[1:]],
        -0.5,
        instance.days - 0.5,
        color=drawing.BLACK,
        linewidth=0.3,
    )

    used, opened = np.zeros((2, instance.days))
    for patient, day, _ in tally.surgeries:
        used[day] += patient.surgery_duration / 60
    availability = {theatre.id: theatre.availability for theatre in instance.operating_theaters}
    for day, theatre in {(day, theatre) for _, day, theatre in tally.surgeries}:
        opened[day] += availability[theatre][day] / 60
    days = np.arange(instance.days)
    theatres.bar(days, used, color=drawing.GREEN, label="surgery")
    theatres.hlines(opened, days - 0.4, days + 0.4, color=drawing.BLACK, label="open theatres")
    admitted = f"{len(tally.surgeries)} of {len(instance.patients)} patients admitted"
    theatres.set(xlim=(-0.5, instance.days - 0.5), xlabel=f"day ({admitted})", ylabel="hours")
    theatres.locator_params(axis="x", integer=True)
    drawing.finish(figure, rows + 5)
