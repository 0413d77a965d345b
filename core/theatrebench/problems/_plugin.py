"""Registers the built-in problems, as any plugin would."""

from typing import Any

from theatrebench import FileFormat, Problem, hookimpl

_XML = "theatrebench.problems.admissions._xml"


def _problem(name: str, description: str, **extras: Any) -> Problem:
    package = f"theatrebench.problems.{name.replace('-', '_')}"
    shown: dict[str, Any] = {
        "picture": f"{package}._picture:draw",
        "table": f"{package}._table:rows",
    }
    return Problem(
        name,
        instance=f"{package}:Instance",
        solution=f"{package}:Solution",
        evaluate=f"{package}:evaluate",
        description=description,
        **(extras if "extends" in extras else shown | extras),
    )


@hookimpl
def theatrebench_problems() -> list[Problem]:
    return [
        _problem("case-planning", "Which case goes into which block, with random emergencies"),
        _problem("master-schedule", "Which surgeon gets which blocks of a cycle, given the beds"),
        _problem("sequencing", "A day's order, rooms and surgeons, under uncertain durations"),
        _problem("timetabling", "A day under limits of staff, material and recovery beds"),
        _problem(
            "ihtp",
            "Admissions, theatres and nurses together (IHTC-2024)",
            recognise=lambda data: {"patients", "nurses", "operating_theaters"} <= data.keys(),
        ),
        _problem(
            "admissions",
            "Each patient's day and ward room, given the theatres' slots (PASU-OR)",
            format=FileFormat(
                ".xml", f"{_XML}:read_instance", f"{_XML}:read_solution", f"{_XML}:write_solution"
            ),
        ),
        _problem(
            "admissions-daily",
            "The same, decided day by day as patients register",
            extends="admissions",
            reveal="theatrebench.problems.admissions_daily._reveal:reveal",
        ),
        _problem("uncertain-planning", "Which case goes into which block, with random durations"),
        _problem(
            "forecast-planning",
            "The same, with the durations hidden and a history to learn them from",
            reveal="theatrebench.problems.forecast_planning._reveal:reveal",
        ),
    ]
