"""What each case costs in each block, and the price that holds overtime to its limit."""

import logging
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from statistics import fmean
from typing import Any

from theatrebench_instances._importers.cases.horizon import Block, Calendar
from theatrebench_instances._importers.cases.records import CaseRecord
from theatrebench_instances._importers.cases.settings import Terms
from theatrebench_instances._importers.tables.cells import key_of
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.table import Table

Case = dict[str, Any]

_log = logging.getLogger("theatrebench")
_HIGHEST_RATE = 1e12
# The least excess that counts, in minutes, where the turnover is not whole.
_FINEST = 0.1


def priced_cases(
    table: Table,
    records: Sequence[CaseRecord],
    blocks: Sequence[Block],
    calendar: Calendar,
    terms: Terms,
) -> Iterator[Case]:
    last, overdue = max(block.day for block in blocks), []
    owners = {block.id: key_of(block.specialty) for block in blocks}
    for record in records:
        with table.noting_faults(record.row):
            release = 1 if record.release is None else calendar.number(record.release)
            deadline = math.inf if record.deadline is None else calendar.number(record.deadline)
            if record.release is not None and deadline < release:
                raise ValueError("its deadline is before its release")
            reachable = [block for block in blocks if block.day >= release]
            soonest = min((block.day for block in reachable), default=math.inf)
            if reachable and deadline < soonest:
                overdue.append(record.id)
            own = key_of(record.specialty)
            prices = {
                block.id: terms.day_cost * (block.day - release)
                + terms.other_specialty_cost * (bool(own) and owners[block.id] not in ("", own))
                for block in reachable
                if block.day <= max(deadline, soonest)
            }
            later = terms.postpone_cost + terms.day_cost * max(0, last + 1 - release)
            yield {
                "id": record.id,
                "duration": record.minutes,
                "costs": prices,
                "postpone_cost": later if deadline > last else None,
            }
    if overdue:
        _log.warning(
            "no block comes by the deadline of %s, so they go on the first day there is",
            ", ".join(overdue),
        )


def warn_of_specialties(records: Sequence[CaseRecord], blocks: Sequence[Block]) -> None:
    owners = {key_of(block.specialty): block.specialty for block in blocks if block.specialty}
    named = {key_of(record.specialty): record.specialty for record in records if record.specialty}
    homeless = [name for key, name in named.items() if key not in owners]
    if owners and not named:
        _log.warning("the blocks have specialties but the cases have none, so any block suits")
    elif owners and len(homeless) == len(named):
        _log.warning(
            "no case's specialty has a block: the cases have %s, and the blocks have %s",
            *(listed(homeless), listed(owners.values())),
        )
    elif owners and homeless:
        _log.warning("no block has the specialty %s", listed(homeless))


class OvertimeLimit:
    """Prices overtime beyond a limit so that any case would rather wait than cause it.

    With `typical` minutes the price owes nothing to the cases' own, which may be hidden.
    """

    def __init__(self, terms: Terms, cases: Sequence[Case], typical: float | None) -> None:
        # Each case brings a turnover, and each block is spared one.
        turnover = terms.turnover or 0
        self._limit, self._typical = (terms.max_overtime or 0) + turnover, typical
        self._cases = [case | {"duration": case["duration"] + turnover} for case in cases]
        self._durations = sorted(case["duration"] for case in self._cases)
        self._step = 1 if turnover % 1 == 0 else _FINEST
        waits = (max([case["postpone_cost"] or 0, *case["costs"].values()]) for case in cases)
        # A case that leaves a block may also leave it idle.
        self._dearest = 1 + max(waits) + terms.idle_cost * (typical or self._durations[-1]) / 60

    def rate(self, block: Block, emergency: Mapping[str, Any] | None) -> float:
        """For an hour. It is no higher than it must be, or a rare emergency would empty a block."""
        if self._typical:
            # Any case may run long, so the price bites once half of a typical one is too much.
            return min(_HIGHEST_RATE, math.ceil(60 * self._dearest / (self._typical / 2)))
        allowed = block.minutes + self._limit
        least_excess = min(self._step, math.floor(allowed) + 1 - allowed)
        if emergency is None:
            # A long case that is due may have to push several short ones out of another block.
            moved = min(len(self._cases), 1 + math.ceil(self._durations[-1] / self._durations[0]))
            return min(_HIGHEST_RATE, math.ceil(60 * moved * self._dearest / least_excess))
        # A block that is too full holds a case at least this long, which could wait instead.
        filling = zip(self._durations, accumulate(self._durations), strict=True)
        minutes = next((d for d, total in filling if total > allowed), self._durations[-1])
        saved = least_excess + _mean_up_to(emergency, minutes - least_excess)
        return min(_HIGHEST_RATE, math.ceil(60 * self._dearest / saved))

    def warn_of_overruns(self, blocks: Sequence[Block]) -> None:
        """Of cases that fit nowhere, and of deadlines that leave no choice."""
        room = {block.id: block.minutes + self._limit for block in blocks}
        if long := [
            case["id"]
            for case in self._cases
            if case["costs"] and case["duration"] > max(map(room.__getitem__, case["costs"]))
        ]:
            _log.warning("too long for any block, even with --max-overtime: %s", listed(long))
        days = {block.id: block.day for block in blocks}
        due: Counter[int] = Counter()
        for case in self._cases:
            if case["postpone_cost"] is None and case["costs"]:
                due[max(map(days.__getitem__, case["costs"]))] += case["duration"]
        for day, minutes in zip(sorted(due), accumulate(due[d] for d in sorted(due)), strict=True):
            if minutes > (offered := sum(room[name] for name in room if days[name] <= day)):
                _log.warning(
                    "%s minutes are due by day %d, and the blocks hold %s with --max-overtime, "
                    "so every plan passes that limit",
                    *(f"{minutes:,.0f}", day, f"{offered:,.0f}"),
                )
                break


def _mean_up_to(emergency: Mapping[str, Any], most: float) -> float:
    """E[min(W, most)] for the emergency minutes W."""
    if emergency["kind"] == "empirical":
        return fmean(min(minutes, most) for minutes in emergency["minutes"])
    return float(-emergency["mean"] * math.expm1(-most / emergency["mean"]))
