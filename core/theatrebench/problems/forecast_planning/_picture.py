"""The picture of `uncertain-planning`, with the durations that were hidden."""

from theatrebench.problems.uncertain_planning._picture import draw

__all__ = ["draw"]
