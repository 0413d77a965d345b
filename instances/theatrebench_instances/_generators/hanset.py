"""Timetabling instances, each built around a hidden schedule that keeps it feasible.

The cases and resources come first, then a schedule in random order. Priorities, windows, rooms and
surgeons' hours are then drawn so that this schedule satisfies them.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from theatrebench_instances._generators.draws import Draws

# Table 4 of Hanset et al. (2010): rooms, surgeons, cases and the extra rule. The longest duration,
# in slots, is ours, and gives makespans like the paper's.
TABLE_4 = [
    (4, 7, 12, "none", 14),
    (2, 5, 13, "priorities", 8),
    (2, 5, 10, "availability", 6),
    (2, 6, 12, "availability", 5),
    (3, 6, 14, "windows", 6),
]


@dataclass
class _Placed:
    case: dict[str, Any]
    room: int
    start: int

    @property
    def end(self) -> int:
        return int(self.start + self.case["duration"])


def _hidden_schedule(
    cases: list[dict[str, Any]], rooms: int, beds: int, amount: Callable[[str, int], int]
) -> list[_Placed]:
    """Each case in turn takes the room that is free first, as soon as it has all that it needs."""
    free = [0] * rooms
    used: Counter[tuple[str, int]] = Counter()
    placed = []
    for case in cases:
        room = free.index(min(free))
        wanted = {case["surgeon"]: 1, **case["needs"]}
        start = free[room]
        while any(
            used[name, slot] + count > (1 if name == case["surgeon"] else amount(name, slot))
            for name, count in wanted.items()
            for slot in range(start, start + case["duration"])
        ):
            start += 1
        placed.append(_Placed(case, room + 1, start))
        leaves = placed[-1].end
        used.update({(n, t): count for n, count in wanted.items() for t in range(start, leaves)})
        while any(used["bed", slot] >= beds for slot in range(leaves, leaves + case["recovery"])):
            leaves += 1
        used.update(("bed", slot) for slot in range(leaves, leaves + case["recovery"]))
        free[room] = leaves
    return sorted(placed, key=lambda item: item.start)


def _add_priorities(placed: list[_Placed], count: int) -> None:
    for item in placed[:count]:
        item.case["priority"] = "early"
    for item in placed[-count:]:
        item.case["priority"] = "late"


def _add_windows(draws: Draws, placed: list[_Placed], share: float, slots: int) -> None:
    for item in placed:
        if draws.chance(share):
            # A release late in the day would settle the makespan by itself.
            item.case["earliest"] = max(
                0, min(item.start, slots // 2) - draws.integer(0, slots // 5)
            )
            item.case["latest"] = item.start + draws.integer(0, slots // 5)


def _surgeons(
    draws: Draws, placed: list[_Placed], count: int, share: float, slots: int
) -> list[dict[str, Any]]:
    """Some come late, leave early, and are away for part of their longest gap."""
    surgeons: list[dict[str, Any]] = [{"id": f"s{number}"} for number in range(1, count + 1)]
    for surgeon in surgeons:
        own = [item for item in placed if item.case["surgeon"] == surgeon["id"]]
        if not own or not draws.chance(share):
            continue
        arrives = draws.integer(0, min(own[0].start, slots // 3))
        leaves = draws.integer(own[-1].end, slots)
        gaps = [(after.start - item.end, item.end) for item, after in pairwise(own)]
        length, begins = max(gaps, default=(0, 0))
        away = min(length, slots // 10)
        hours = [[arrives, begins], [begins + away, leaves]] if away else [[arrives, leaves]]
        surgeon["available"] = hours
    return surgeons


def small_day(
    seed: int,
    rooms: int = 4,
    surgeons: int = 7,
    cases: int = 12,
    rule: str = "none",
    longest: int = 14,
    makespan: str = "surgery",
) -> dict[str, Any]:
    if rule not in (rules := {row[3] for row in TABLE_4}):
        raise ValueError(f"rule should be one of {', '.join(sorted(rules))}, not {rule!r}")
    draws = Draws("hanset", seed, rooms, surgeons, cases, rule, longest)
    listed = [
        {
            "id": f"o{number + 1}",
            "surgeon": f"s{number % surgeons + 1}",
            "duration": draws.integer(2, longest),
            "recovery": draws.integer(2, 8),
            "needs": {"anaesthetist": 1, "nurse": 1},
        }
        for number in range(cases)
    ]
    placed = _hidden_schedule(draws.shuffled(listed), rooms, 10, lambda *_: rooms)
    slots = max(32, *(item.end for item in placed))
    if rule == "priorities":
        _add_priorities(placed, 2)
    _add_windows(draws, placed, 0.5 * (rule == "windows"), slots)
    return {
        "problem": "timetabling",
        "tags": {"rooms": rooms, "rule": rule, "makespan": makespan},
        "slots": slots,
        "slot_minutes": 15,
        "rooms": rooms,
        "beds": 10,
        "makespan": makespan,
        "surgeons": _surgeons(draws, placed, surgeons, 0.8 * (rule == "availability"), slots),
        "renewable": {"anaesthetist": rooms, "nurse": rooms},
        "cases": listed,
    }


def large_day(
    seed: int, rooms: int = 10, cases: int = 55, makespan: str = "surgery"
) -> dict[str, Any]:
    draws = Draws("timetabling-large", seed, rooms, cases)
    surgeons = math.ceil(1.5 * rooms)
    listed = [_large_case(draws, number, surgeons) for number in range(cases)]
    # Fewer beds than full rooms would fill, so that patients wait in their rooms.
    recovery, surgery = (sum(case[field] for case in listed) for field in ("recovery", "duration"))
    beds = max(1, math.floor(0.9 * rooms * recovery / surgery))
    nurses, imagers, lunch = 2 * rooms + 1, math.ceil(rooms / 4), range(48, 60)

    def amount(name: str, slot: int) -> int:
        return imagers if name == "imager" else nurses - rooms // 3 * (slot in lunch)

    placed = _hidden_schedule(draws.shuffled(listed), rooms, beds, amount)
    slots = max(item.end for item in placed) + 6
    _add_priorities(placed, max(1, cases // 12))
    _add_windows(draws, placed, 0.2, slots)
    for item in placed:
        if draws.chance(0.2):
            others = draws.shuffled(range(1, rooms + 1))[: rooms // 3]
            item.case["rooms"] = sorted({item.room, *others})
        item.case["needs"]["tray"] = draws.integer(1, 2)
    return {
        "problem": "timetabling",
        "tags": {"rooms": rooms, "cases": cases, "makespan": makespan},
        "slots": slots,
        "slot_minutes": 5,
        "rooms": rooms,
        "beds": beds,
        "makespan": makespan,
        "surgeons": _surgeons(draws, placed, surgeons, 0.5, slots),
        "renewable": {"nurse": [amount("nurse", slot) for slot in range(slots)], "imager": imagers},
        "consumable": {"tray": sum(case["needs"]["tray"] for case in listed)},
        "cases": listed,
    }


def _large_case(draws: Draws, number: int, surgeons: int) -> dict[str, Any]:
    return {
        "id": f"o{number + 1}",
        "surgeon": f"s{number % surgeons + 1}",
        "duration": min(36, max(6, round(draws.lognormal(16, 0.45)))),
        "recovery": 0 if draws.chance(0.1) else draws.integer(6, 24),
        "needs": {"nurse": draws.choice([1, 2, 2, 3])}
        | ({"imager": 1} if draws.chance(0.15) else {}),
    }


def suite() -> Iterator[dict[str, Any]]:
    for number, shape in enumerate(TABLE_4, 1):
        for seed in range(1, 5):
            day = small_day(seed, *shape, "surgery" if seed <= 2 else "recovery")
            yield day | {"name": f"hanset-{number}-{seed}", "tags": {"data": number} | day["tags"]}


def large_suite() -> Iterator[dict[str, Any]]:
    for rooms, cases in ((6, 30), (9, 50), (12, 70), (16, 95), (20, 120)):
        for seed in range(1, 5):
            day = large_day(seed, rooms, cases, "surgery" if seed <= 2 else "recovery")
            yield {"name": f"large-{cases:03}-{seed}"} | day
