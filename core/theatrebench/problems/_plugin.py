"""Registers the built-in problems, as any plugin would."""

from typing import Any

from theatrebench import Problem, hookimpl


def _problem(name: str, description: str, **extras: Any) -> Problem:
    package = f"theatrebench.problems.{name.replace('-', '_')}"
    return Problem(
        name,
        instance=f"{package}:Instance",
        solution=f"{package}:Solution",
        evaluate=f"{package}:evaluate",
        description=description,
        picture=f"{package}._picture:draw",
        table=f"{package}._table:rows",
        **extras,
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
    ]
