"""The one way in which an instance can be infeasible."""

from theatrebench.problems.case_planning import Instance


def has_no_plan(instance: Instance) -> bool:
    """Capacity is soft, so only a case with nowhere to go makes an instance infeasible."""
    return any(not case.costs and case.postpone_cost is None for case in instance.cases)
