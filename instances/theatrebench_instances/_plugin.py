"""Registers the built-in suites and experiments, as any plugin would."""

import tomllib
from pathlib import Path

from theatrebench import Experiment, Suite, hookimpl

_GENERATORS = "theatrebench_instances.generators"


def _suite(name: str, problem: str, module: str, suite: str, generator: str, text: str) -> Suite:
    return Suite(
        name,
        problem,
        f"{_GENERATORS}.{module}:{suite}",
        text,
        generator=f"{_GENERATORS}.{module}:{generator}",
    )


@hookimpl
def theatrebench_suites() -> list[Suite]:
    return [
        _suite(
            *("lamiri-days", "case-planning", "lamiri", "days_suite", "pooled_days"),
            "10 weeks of pooled days, by the recipe of Lamiri et al. (2005)",
        ),
        _suite(
            *("lamiri-rooms", "case-planning", "lamiri", "rooms_suite", "rooms"),
            "40 weeks with 3 to 12 rooms, after Lamiri et al. (2008)",
        ),
        _suite(
            *("belien", "master-schedule", "belien", "suite", "cycle"),
            "384 weekly cycles, the design of Beliën and Demeulemeester (2004)",
        ),
    ]


@hookimpl
def theatrebench_experiments() -> list[Experiment]:
    files = sorted(Path(__file__).with_name("experiments").glob("*.toml"))
    return [
        Experiment(file.stem, file, tomllib.loads(file.read_text("utf-8"))["description"])
        for file in files
    ]
