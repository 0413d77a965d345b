"""A plan as a row for each case, and a row for each block's load and risk."""

import math
from collections.abc import Iterator
from typing import Any

from theatrebench.problems import case_planning
from theatrebench.problems.case_planning import Solution
from theatrebench.problems.case_planning import _table as without_chance
from theatrebench.problems.uncertain_planning._blocks import block_cost
from theatrebench.problems.uncertain_planning._evaluate import cases_by_block
from theatrebench.problems.uncertain_planning._loads import load_of
from theatrebench.problems.uncertain_planning._schema import WeekWithDurations

Row = dict[str, Any]

_PLACE = ("date", "day", "room", "block")


def rows(instance: WeekWithDurations, solution: Solution) -> Iterator[Row]:
    """By day and block, with the postponed cases last."""
    held = cases_by_block(instance, solution)
    risks = {b.id: _percent(block_cost(b, held[b.id]).risk) for b in instance.blocks}
    cases = {case.id: case for case in instance.cases}
    features = dict.fromkeys(name for case in instance.cases for name in case.features)
    has_surgeons = any(case.surgeon for case in instance.cases)
    is_random = _is_random(instance)
    for row in without_chance.rows(_as_case_planning(instance), solution):
        case = cases[row["case"]]
        load = load_of(case.duration)
        first = {name: cell for name, cell in row.items() if name not in ("minutes", "status")}
        first |= {"surgeon": case.surgeon} if has_surgeons else {}
        last: Row = (
            {"mean minutes": round(load.mean, 1), "sd": round(math.sqrt(load.variance), 1)}
            if is_random
            else {"minutes": case.duration}
        )
        last |= {"block risk %": risks.get(row["block"]), "status": row["status"]}
        for name in features:
            heading = name
            while heading in first or heading in last:
                heading += " (feature)"
            first[heading] = case.features.get(name)
        yield first | last


def loads(instance: WeekWithDurations, solution: Solution) -> Iterator[Row]:
    held = cases_by_block(instance, solution)
    blocks = {block.id: block for block in instance.blocks}
    has_turnover = any(block.turnover for block in instance.blocks)
    minutes_heading = "mean minutes" if _is_random(instance) else "minutes"
    nobody = _as_case_planning(instance).model_copy(update={"cases": ()})
    for row in without_chance.loads(nobody, solution):
        block, cases = blocks[row["block"]], held[row["block"]]
        outcome = block_cost(block, cases)
        minutes = sum(load_of(case.duration).mean for case in cases)
        turnover = block.turnover * max(0, len(cases) - 1)
        surgeons = dict.fromkeys(case.surgeon for case in cases if case.surgeon)
        yield {
            **{name: row[name] for name in _PLACE if name in row},
            "surgeons": ", ".join(surgeons) or None,
            "cases": len(cases),
            minutes_heading: round(minutes),
            **({"turnover": round(turnover)} if has_turnover else {}),
            "capacity": block.capacity,
            "load %": round(100 * (minutes + turnover) / block.capacity)
            if block.capacity
            else None,
            **{name: row[name] for name in ["mean emergencies"] if name in row},
            "mean overtime": round(outcome.overtime_minutes, 1),
            "risk %": _percent(outcome.risk),
        }


def _as_case_planning(instance: WeekWithDurations) -> case_planning.Instance:
    """Enough of it to name and order the rows as that problem does."""
    shared: dict[str, Any] = {name: getattr(instance, name) for name in ("tags", "blocks", "cases")}
    return case_planning.Instance.model_construct(**shared)


def _is_random(instance: WeekWithDurations) -> bool:
    return not all(isinstance(case.duration, int) for case in instance.cases)


def _percent(chance: float) -> float:
    return round(100 * chance, 1)
