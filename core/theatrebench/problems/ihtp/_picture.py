"""Who lies in which bed on which day, over each nurse's shifts and the use of the theatres."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from theatrebench._input.display import shortened
from theatrebench.problems import _drawing as drawing
from theatrebench.problems.ihtp._evaluate import Tally
from theatrebench.problems.ihtp._schema import Instance, Occupant, Solution

_KINDS: dict[str, tuple[str, str]] = {
    "A": ("gender A", drawing.BLUE),
    "B": ("gender B", drawing.ORANGE),
    "": ("occupant", "#8A9199"),
}
_DUTIES = {"": drawing.GREY, "workload": drawing.SKY, "overloaded": drawing.VERMILION}
# The space between two rooms, in beds.
_WALL = 0.7
_MOST_NURSES_NAMED = 20


def draw(instance: Instance, solution: Solution, figure: Any) -> None:
    tally = Tally(instance, solution)
    beds = sum(room.capacity + _WALL for room in instance.rooms)
    rows = [max(6, round(0.4 * beds)), min(12, max(4, round(0.5 * len(instance.nurses)))), 4]
    ward, nurses, theatres = figure.subplots(3, sharex=True, height_ratios=rows)
    _draw_ward(ward, instance, tally)
    _draw_nurses(nurses, instance, solution, tally)
    _draw_theatres(theatres, instance, tally)
    drawing.finish(figure, sum(rows))


def _draw_ward(axes: Any, instance: Instance, tally: Tally) -> None:
    """Each room is a shaded band, with a lane for each bed."""
    free: dict[str, dict[float, int]] = {}
    top, middles = 0.0, []
    for room in instance.rooms:
        beds = max(1, room.capacity)
        free[room.id] = {top + bed: 0 for bed in range(beds)}
        axes.axhspan(top - 0.5, top + beds - 0.5, color=drawing.GREY, alpha=0.3, linewidth=0)
        middles.append(top + (beds - 1) / 2)
        top += beds + _WALL
    spans: dict[str, list[Any]] = {kind: [] for kind in _KINDS}
    for stay in sorted(tally.stays, key=lambda stay: stay.days[0]):
        bed = min(free[stay.room], key=free[stay.room].__getitem__)
        free[stay.room][bed] = stay.days.stop
        kind: str = "" if isinstance(stay.person, Occupant) else stay.person.gender
        spans[kind].append((bed, stay.days[0] - 0.5, len(stay.days)))
    for kind, (label, colour) in _KINDS.items():
        drawing.bars(axes, spans[kind], colour, label)
    axes.set_yticks(middles, [shortened(room.id, 24) for room in instance.rooms])
    axes.tick_params(axis="y", length=0)
    axes.set(ylim=(max(top, 1) - 0.5, -0.5 - _WALL), ylabel="rooms")


def _draw_nurses(axes: Any, instance: Instance, solution: Solution, tally: Tally) -> None:
    """Each shift on duty, filled as far as the nurse's workload goes towards its limit."""
    shifts, width = instance.shift_types, 1 / len(instance.shift_types)
    work: Counter[tuple[str, int, str]] = Counter()
    for stay in tally.stays:
        moments = ((day, shift) for day in stay.days for shift in shifts)
        for moment, load in zip(moments, stay.person.workload_produced, strict=False):
            work[stay.room, *moment] += load
    loads: Counter[tuple[str, int, str]] = Counter()
    for roster in solution.nurses:
        for round_ in roster.assignments:
            moment = round_.day, round_.shift
            loads[roster.id, *moment] += sum(work[room, *moment] for room in round_.rooms)
    boxes = defaultdict(list)
    for lane, nurse in enumerate(instance.nurses):
        for duty in nurse.working_shifts:
            start = duty.day - 0.5 + width * shifts.index(duty.shift)
            load = loads[nurse.id, duty.day, duty.shift]
            kind = "overloaded" if load > duty.max_load else "workload"
            boxes[""].append((lane, start, 1.0))
            boxes[kind].append((lane, start, min(1.0, load / max(1, duty.max_load))))
    for label, colour in _DUTIES.items():
        if boxes[label]:
            lanes, starts, shares = np.array(boxes[label]).T
            # Bars would be an object each, and a large ward has thousands of shifts.
            xs = np.column_stack([starts, starts + width, np.full(len(starts), np.nan)])
            low, high = np.repeat([lanes + 0.4, lanes + 0.4 - 0.8 * shares], 3, axis=1)
            axes.fill_between(xs.ravel(), low, high, color=colour, linewidth=0, label=label)
    names = [nurse.id for nurse in instance.nurses] or [""]
    step = -(-len(names) // _MOST_NURSES_NAMED)
    drawing.lanes(axes, names)
    axes.set_yticks(range(0, len(names), step), [shortened(n, 24) for n in names[::step]])
    axes.tick_params(axis="y", labelsize=7)
    axes.set(ylabel="nurses' shifts")


def _draw_theatres(axes: Any, instance: Instance, tally: Tally) -> None:
    used, opened = np.zeros((2, instance.days))
    for patient, day, _ in tally.surgeries:
        used[day] += patient.surgery_duration / 60
    availability = {theatre.id: theatre.availability for theatre in instance.operating_theaters}
    for day, theatre in {(day, theatre) for _, day, theatre in tally.surgeries}:
        opened[day] += availability[theatre][day] / 60
    days = np.arange(instance.days)
    axes.bar(days, used, color=drawing.GREEN, label="surgery")
    axes.hlines(opened, days - 0.4, days + 0.4, color=drawing.BLACK, label="open theatres")
    admitted = f"{len(tally.surgeries)} of {len(instance.patients)} patients admitted"
    axes.set(xlim=(-0.5, instance.days - 0.5), xlabel=f"day ({admitted})", ylabel="hours")
    axes.locator_params(axis="x", integer=True)
