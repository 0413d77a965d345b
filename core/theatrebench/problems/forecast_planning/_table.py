"""The tables of `uncertain-planning`, with the durations that were hidden."""

from theatrebench.problems.uncertain_planning._table import loads, rows

__all__ = ["loads", "rows"]
