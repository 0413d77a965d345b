"""An instance as arrays. A timetable has a row for each case: room, start, bed start.

Surgeons are renewables here, with one unit in the slots where they are available.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from theatrebench.problems.timetabling import Instance

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

ROOM, START, BED_START = 0, 1, 2
PRIORITIES = ("early", "normal", "late")


class Theatre(NamedTuple):
    duration: Ints  # [case]
    recovery: Ints  # [case]
    surgeon: Ints  # [case]
    tail: Ints  # [case]: what the makespan counts after the start, if nothing is waited for
    priority: Ints  # [case]: a place in PRIORITIES
    may_start: Flags  # [case, slot]: with nothing else in the way
    may_use: Flags  # [case, room]
    needs: Ints  # [case, renewable]
    supply: Ints  # [renewable, slot]; the surgeons come last
    beds: int
    last_bed_start: int  # in some best timetable
    counts_recovery: bool

    @property
    def horizon(self) -> int:
        """Some best timetable has emptied every bed by then."""
        return self.last_bed_start + int(self.recovery.max())


def theatre_of(instance: Instance) -> Theatre:
    cases, slots = instance.cases, instance.slots
    duration = np.array([case.duration for case in cases])
    recovery = np.array([case.recovery for case in cases])
    needs, supply = _renewables(instance)
    may_start, may_use = (
        np.zeros((len(cases), slots), bool),
        np.zeros((len(cases), instance.rooms), bool),
    )
    for index, case in enumerate(cases):
        short = np.append(0, (supply < needs[index, :, None]).any(axis=0).cumsum())
        last = min(slots - case.duration, slots if case.latest is None else case.latest)
        starts = np.arange(case.earliest, last + 1)
        may_start[index, starts] = short[starts + case.duration] == short[starts]
        may_use[index, slice(None) if case.rooms is None else [room - 1 for room in case.rooms]] = (
            True
        )
    # Once the day is over, each room holds at most one patient, and beds are taken as they free up.
    beds = min(instance.beds, len(cases))
    queue = min(recovery.sum(), (beds + instance.rooms - 1) * recovery.max()) // max(beds, 1)
    counts_recovery = instance.makespan == "recovery"
    return Theatre(
        duration,
        recovery,
        needs[:, len(instance.renewable) :].argmax(axis=1),
        duration + recovery * counts_recovery,
        np.array([PRIORITIES.index(case.priority) for case in cases]),
        may_start,
        may_use,
        needs,
        supply,
        beds,
        slots + int(queue),
        counts_recovery,
    )


def _renewables(instance: Instance) -> tuple[Ints, Ints]:
    supply = [np.broadcast_to(amounts, instance.slots) for amounts in instance.renewable.values()]
    for surgeon in instance.surgeons:
        present = np.full(instance.slots, int(surgeon.available is None))
        for start, end in surgeon.available or ():
            present[start:end] = 1
        supply.append(present)
    needs = [
        [case.needs.get(name, 0) for name in instance.renewable]
        + [int(surgeon.id == case.surgeon) for surgeon in instance.surgeons]
        for case in instance.cases
    ]
    return np.array(needs, dtype=np.int64), np.array(supply, dtype=np.int64)


def plainly_infeasible(instance: Instance, theatre: Theatre) -> bool:
    """Every case is scheduled, so the consumables are settled before any choice is made."""
    used = {name: sum(c.needs.get(name, 0) for c in instance.cases) for name in instance.consumable}
    return bool(
        any(used[name] > amount for name, amount in instance.consumable.items())
        or not (theatre.may_start.any(axis=1) & theatre.may_use.any(axis=1)).all()
        or (theatre.beds == 0 and theatre.recovery.any())
    )


def beds_may_run_out(theatre: Theatre) -> bool:
    """If not, some best timetable gives every patient a bed as soon as surgery ends.

    Of the patients in bed who came from one room, all but the first had their whole surgery during
    the first one's recovery. So at best the longest recoveries overlap the shortest surgeries.
    """
    recovering = theatre.recovery > 0
    firsts = np.sort(theatre.recovery[recovering])[::-1][: theatre.may_use.shape[1]]
    others = np.sort(theatre.duration[recovering]).cumsum() <= (firsts - 1).sum()
    return bool(min(recovering.sum(), len(firsts) + others.sum()) > theatre.beds)


def makespan_of(theatre: Theatre, timetable: Ints) -> int:
    if theatre.counts_recovery:
        return int((timetable[:, BED_START] + theatre.recovery).max())
    return int((timetable[:, START] + theatre.duration).max())


def solution_of(instance: Instance, timetable: Ints) -> dict[str, Any]:
    rows = zip(instance.cases, timetable.tolist(), strict=True)
    return {
        "cases": {
            case.id: {"room": room + 1, "start": start, "bed_start": bed_start}
            for case, (room, start, bed_start) in rows
        }
    }


def small_example() -> Instance:
    """Enough to make Numba compile."""
    cases = [{"id": name, "surgeon": "s", "duration": 2, "recovery": 1} for name in "ab"]
    sizes = {"slots": 6, "slot_minutes": 5, "rooms": 2, "beds": 1, "makespan": "surgery"}
    return Instance.model_validate({**sizes, "surgeons": [{"id": "s"}], "cases": cases})
