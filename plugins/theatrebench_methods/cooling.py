"""Annealing by the clock, so that a search takes the time that it is given."""

from collections.abc import Iterator

from theatrebench import Run

_SLICES = 200
_LONGEST_SLICE = 0.02
# Steps take no time where there is nothing to move, and their number would grow without end.
_MOST_STEPS = 10**7


def cooling(run: Run, seconds: float, hot: float, cold: float) -> Iterator[tuple[float, int]]:
    """Falling temperatures, each with a number of steps that fits a short slice of the time."""
    start = run.elapsed
    seconds = min(seconds, run.remaining)
    slice_seconds = min(seconds / _SLICES, _LONGEST_SLICE)
    steps = 100
    while (before := run.elapsed) < start + seconds:
        yield hot * (cold / hot) ** ((before - start) / seconds), steps
        pace = slice_seconds / max(run.elapsed - before, 1e-7)
        steps = max(20, int(min(steps * min(pace, 2.0), _MOST_STEPS)))
