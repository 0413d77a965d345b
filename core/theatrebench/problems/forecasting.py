"""Learning cases' durations from past cases. No evaluator depends on this."""

import hashlib
from collections.abc import Mapping, Sequence
from pathlib import Path

from theatrebench import InputError
from theatrebench.problems.forecast_planning import PastCase
from theatrebench.problems.forecast_planning._learner import distributions
from theatrebench.problems.uncertain_planning import EmpiricalDuration

__all__ = ["learn_durations", "learner_version"]


def learn_durations(
    history: Sequence[PastCase], cases: Sequence[Mapping[str, str | float]]
) -> list[EmpiricalDuration]:
    """Forecast the durations of cases from past ones.

    Args:
        history: The past cases, in any order.
        cases: The features of each case to forecast. A feature may be missing, and a value may be
            one that the history never shows.

    Returns:
        A distribution of 100 equally likely durations for each case.
    """
    if not history:
        raise InputError("there is no past case to learn durations from")
    if not cases:
        return []
    past = [case.features for case in history]
    forecasts = distributions.forecast(past, [case.minutes for case in history], cases)
    return [EmpiricalDuration(kind="empirical", minutes=tuple(row)) for row in forecasts.tolist()]


def learner_version() -> str:
    """Identify the learner, for the `versions` of a method that calls it.

    Returns:
        A digest of the learner's source.
    """
    files = [Path(__file__), *sorted(Path(distributions.__file__).parent.glob("*.py"))]
    return hashlib.sha256("".join(f.read_text("utf-8") for f in files).encode()).hexdigest()[:16]
