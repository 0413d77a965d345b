"""Registers the built-in suites and experiments, as any plugin would."""

import tomllib
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from theatrebench import Experiment, Suite, hookimpl
from theatrebench_instances import _best_known, _downloads
from theatrebench_instances._references import REFERENCES

if TYPE_CHECKING:
    import click

# Each suite's problem, module of generators, function, generator and description.
_GENERATED = {
    "lamiri-days": (
        *("case-planning", "lamiri", "days_suite", "pooled_days"),
        "10 weeks of pooled days, by the recipe of Lamiri et al. (2005)",
    ),
    "lamiri-rooms": (
        *("case-planning", "lamiri", "rooms_suite", "rooms"),
        "40 weeks with 3 to 12 rooms, after Lamiri et al. (2008)",
    ),
    "belien": (
        *("master-schedule", "belien", "suite", "cycle"),
        "384 weekly cycles, the design of Beliën and Demeulemeester (2004)",
    ),
    "pulido": (
        *("sequencing", "pulido", "suite", "typed_day"),
        "The 10 days of Pulido et al. (2014), with 100 scenarios",
    ),
    "pulido-mean": (
        *("sequencing", "pulido", "mean_suite", "mean_day"),
        "The same days with their mean durations",
    ),
    "sequencing-large": (
        *("sequencing", "pulido", "large_suite", "large_day"),
        "12 days with 15 to 30 cases and 2 to 4 surgeons",
    ),
    "hanset": (
        *("timetabling", "hanset", "suite", "small_day"),
        "20 days in the five shapes of Hanset et al. (2010)",
    ),
    "timetabling-large": (
        *("timetabling", "hanset", "large_suite", "large_day"),
        "20 days with 30 to 120 cases, every rule active and scarce beds",
    ),
    "ihtp-wards": (
        *("ihtp", "wards", "suite", "ward"),
        "6 small wards of our own, which need no download",
    ),
}


def _records_of(suite: str) -> dict[str, Any]:
    return {
        "best_known": partial(_best_known.read, suite),
        "best_solutions": partial(_best_known.read_solutions, suite),
    }


def _generated(
    name: str, problem: str, module: str, suite: str, generator: str, description: str
) -> Suite:
    prefix = f"theatrebench_instances._generators.{module}"
    return Suite(
        name,
        problem,
        f"{prefix}:{suite}",
        description,
        REFERENCES.get(name, ""),
        generator=f"{prefix}:{generator}",
        **_records_of(name),
    )


@hookimpl
def theatrebench_suites() -> list[Suite]:
    checks = [
        Suite(
            f"{problem}-checks",
            problem,
            f"theatrebench_instances._generators.checks:{problem.replace('-', '_')}",
            "Small and edge instances, for test-plugin",
            **_records_of(f"{problem}-checks"),
        )
        for problem in dict.fromkeys(problem for problem, *_ in _GENERATED.values())
    ]
    fetched = [
        Suite(
            name,
            "ihtp",
            partial(_downloads.files_of, name),
            f"{download.description} (needs `fetch`)",
            _downloads.IHTC_CREDIT,
            **_records_of(name),
        )
        for name, download in _downloads.DOWNLOADS.items()
    ]
    return [
        *(_generated(name, *details) for name, details in _GENERATED.items()),
        *fetched,
        *checks,
    ]


@hookimpl
def theatrebench_experiments() -> list[Experiment]:
    files = sorted(Path(__file__).with_name("experiments").glob("*.toml"))
    return [
        Experiment(file.stem, file, tomllib.loads(file.read_text("utf-8"))["description"])
        for file in files
    ]


@hookimpl
def theatrebench_commands() -> "list[click.Command]":
    from theatrebench_instances._commands import COMMANDS

    return COMMANDS
