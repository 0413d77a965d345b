"""The suites of `uncertain-planning` and `forecast-planning`."""

from theatrebench_instances._suites.building import checks, generated

_LOG = "The specialties' durations are fitted to SINTEF's log of operations from 2006 to 2008."

SUITES = [
    generated(
        *("uncertain-weeks", "uncertain-planning", "uncertain", "suite", "week"),
        "40 weeks with 2 to 20 rooms, with and without surgeons, opening costs and risk limits",
        _LOG,
    ),
    generated(
        *("forecast-weeks", "forecast-planning", "forecast", "suite", "week"),
        "8 weeks, each with 50 to 5,000 past cases; best known: plans that know the distributions",
        _LOG,
    ),
    checks("uncertain-planning", "duration_checks"),
    checks("forecast-planning", "duration_checks"),
]
