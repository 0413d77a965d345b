"""Registers the built-in methods, as any plugin would."""

from theatrebench import Method, hookimpl
from theatrebench_methods.admissions import catalogue as admissions
from theatrebench_methods.case_planning import catalogue as case_planning
from theatrebench_methods.forecast_planning import catalogue as forecast_planning
from theatrebench_methods.ihtp import catalogue as ihtp
from theatrebench_methods.master_schedule import catalogue as master_schedule
from theatrebench_methods.sequencing import catalogue as sequencing
from theatrebench_methods.timetabling import catalogue as timetabling
from theatrebench_methods.uncertain_planning import catalogue as uncertain_planning


@hookimpl
def theatrebench_methods() -> list[Method]:
    return [
        *case_planning.METHODS,
        *master_schedule.METHODS,
        *sequencing.METHODS,
        *timetabling.METHODS,
        *ihtp.METHODS,
        *admissions.METHODS,
        *uncertain_planning.METHODS,
        *forecast_planning.METHODS,
    ]
