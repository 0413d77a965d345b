"""The suites of the five papers' problems, and of IHTC-2024."""

from functools import partial

from theatrebench import Suite
from theatrebench_instances import _downloads
from theatrebench_instances._references import REFERENCES
from theatrebench_instances._suites.building import checks, generated, records_of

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

SUITES = [
    *(generated(name, *details, REFERENCES.get(name, "")) for name, details in _GENERATED.items()),
    *(
        Suite(
            name,
            "ihtp",
            partial(_downloads.files_of, name),
            f"{download.description} (fetch it first)",
            _downloads.IHTC_CREDIT,
            **records_of(name),
        )
        for name, download in _downloads.DOWNLOADS.items()
    ),
    *map(checks, dict.fromkeys(problem for problem, *_ in _GENERATED.values())),
]
