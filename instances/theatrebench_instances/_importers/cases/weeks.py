"""The blocks and the cases of one plan, put together as an instance."""

import logging
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any, TypeVar

from theatrebench import InstanceModel
from theatrebench._toolkit import count_of, pretty_json, validate, write_file
from theatrebench.problems import uncertain_planning
from theatrebench_instances._importers.cases.costs import (
    Case,
    OvertimeLimit,
    priced_cases,
    warn_of_specialties,
)
from theatrebench_instances._importers.cases.features import surgeons_of
from theatrebench_instances._importers.cases.horizon import Block, Calendar
from theatrebench_instances._importers.cases.records import CaseRecord, Source
from theatrebench_instances._importers.cases.settings import File, Terms
from theatrebench_instances._importers.tables.questions import listed

M = TypeVar("M", bound=InstanceModel)

# Cases that would fill the blocks this many times over are probably a whole log.
_OVERLOAD = 1.5
_BRIEF = 5

_log = logging.getLogger("theatrebench")


class Week:
    """Pricing its cases may find more bad rows in `source`, which are then left out."""

    def __init__(
        self,
        source: Source,
        records: Sequence[CaseRecord],
        blocks: Sequence[Block],
        calendar: Calendar,
        terms: Terms,
    ) -> None:
        self._source, self._blocks, self._start, self._terms = source, blocks, calendar.start, terms
        self.cases = list(priced_cases(source.table, records, blocks, calendar, terms))
        self._records = [record for record in records if record.row not in source.table.faults]
        for case, record in zip(self.cases, self._records, strict=True):
            if source.features:
                case["features"] = source.features_of(record.row)
        if cells := source.cells("surgeon"):
            surgeons = surgeons_of(cells[record.row] for record in self._records)
            for case, surgeon in zip(self.cases, surgeons, strict=True):
                case["surgeon"] = surgeon

    def instance(
        self,
        model: type[M],
        emergencies: Mapping[str, Mapping[str, Any]],
        typical: float | None = None,
        **more: Any,
    ) -> M:
        """Where the durations are random or hidden, `typical` minutes stand in for them."""
        terms, table = self._terms, self._source.table
        warn_of_specialties(self._records, self._blocks)
        mean = terms.emergency_mean
        usual = {"kind": "exponential", "mean": mean} if mean else None
        optional = {"turnover": terms.turnover, "max_risk": terms.max_risk}
        described: list[dict[str, Any]] = [
            {"id": b.id, "day": b.day, "room": b.room or None, "capacity": b.minutes}
            | {"overtime_cost": terms.overtime_cost, "idle_cost": terms.idle_cost}
            | {"emergency": emergencies.get(b.id, usual)}
            | {name: value for name, value in optional.items() if value is not None}
            for b in self._blocks
        ]
        if terms.max_overtime is not None:
            cases = [case | {"duration": round(_mean_minutes(case))} for case in self.cases]
            overtime = OvertimeLimit(terms, cases, typical)
            overtime.warn_of_overruns(self._blocks)
            for block, fields in zip(self._blocks, described, strict=True):
                fields["overtime_limit"] = terms.max_overtime
                fields["excess_cost"] = overtime.rate(block, fields["emergency"])
        # A plan's table shows these two.
        tags: dict[str, Any] = {"day_1": str(self._start)} if self._start else {}
        if "id" not in self._source.columns:
            tags["lines"] = {record.id: table.line(record.row) for record in self._records}
        fields = {"blocks": described, "cases": self.cases, "tags": tags, **more}
        return validate(model, fields, str(table.path))

    def summarise(self, one_week: bool) -> None:
        cases, blocks = self.cases, self._blocks
        minutes = round(sum(map(_mean_minutes, cases)))
        turnover = (self._terms.turnover or 0) * max(0, len(cases) - len(blocks))
        load = (minutes + turnover) / sum(block.minutes for block in blocks)
        _log.info(
            "%s of %s%s minutes in all, for %s (%.0f%% of their time%s)%s",
            count_of(len(cases), "case"),
            *("about " * isinstance(cases[0]["duration"], dict), f"{minutes:,}"),
            *(count_of(len(blocks), "block"), 100 * load, ", with turnover" * bool(turnover)),
            f"; day 1 is {self._start}" if self._start else "",
        )
        if brief := [case["id"] for case in cases if _mean_minutes(case) < _BRIEF]:
            _log.warning("under %d minutes, so perhaps in another unit: %s", _BRIEF, listed(brief))
        if load > _OVERLOAD:
            _log.warning(
                "the cases take %.1f times the blocks' capacity, so many cannot be planned%s",
                *(load, "" if one_week else "; for one week of a log, add --week DATE"),
            )


def _mean_minutes(case: Case) -> float:
    duration = case["duration"]
    return fmean(duration["minutes"]) if isinstance(duration, dict) else float(duration)


def announce_limit(terms: Terms) -> None:
    if terms.max_overtime is None:
        _log.info("overtime has no limit")
    else:
        _log.info(
            "a block's overtime is limited to %g minutes (--max-overtime)", terms.max_overtime
        )


def warn_of_risks(instance: uncertain_planning.Instance, limit: float) -> None:
    """Of the cases that pass the limit even if they have a block to themselves."""
    blocks = {block.id: block for block in instance.blocks}
    risky = [
        case
        for case in instance.cases
        if case.costs
        and all(
            uncertain_planning.block_cost(blocks[b], [case]).risk > limit + 1e-9 for b in case.costs
        )
    ]
    if due := [case.id for case in risky if case.postpone_cost is None]:
        _log.warning(
            "no plan is feasible: %s must be planned, and would pass --max-risk alone in any block",
            listed(due),
        )
    elif risky:
        _log.warning(
            "always postponed, since they would pass --max-risk alone in any block: %s",
            listed(case.id for case in risky),
        )


def write_instance(file: File, instance: InstanceModel) -> None:
    """The file's name is the instance's."""
    unwritten = {"name"} if instance.tags else {"name", "tags"}
    write_file(file, pretty_json(instance.model_dump(mode="json", exclude=unwritten)))
