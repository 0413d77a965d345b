"""The suites of `uncertain-planning` and `forecast-planning`."""

from theatrebench import Suite

SUITES: list[Suite] = []
