"""The suites of `admissions` and `admissions-daily`."""

from functools import partial

from theatrebench import Suite
from theatrebench_instances import _downloads, _pasu_or
from theatrebench_instances._suites.building import checks, generated, records_of


def _suites(problem: str, ending: str, manner: str) -> list[Suite]:
    benchmark = f"pasu-or{ending}"
    return [
        Suite(
            benchmark,
            problem,
            partial(_downloads.files_of, benchmark),
            f"{_downloads.PASU_OR.description}{manner} (fetch it first)",
            _pasu_or.CREDIT,
            **records_of(benchmark),
        ),
        generated(
            *(f"clinics{ending}", problem, "clinics", "suite", "clinic"),
            f"6 small hospitals of our own{manner}, which need no download",
        ),
        checks(problem, "clinics"),
    ]


SUITES = [*_suites("admissions", "", ""), *_suites("admissions-daily", "-daily", ", day by day")]
