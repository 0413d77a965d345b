"""The suites of `admissions` and `admissions-daily`."""

from theatrebench import Suite

SUITES: list[Suite] = []
