"""Every plot of a comparison."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from matplotlib.figure import Figure
from sqlite_utils import Database

from theatrebench._toolkit import figures, file_name, shortened
from theatrebench_leaderboard._plots.critical_difference import critical_difference
from theatrebench_leaderboard._plots.curves import gap_over_time, performance_profile
from theatrebench_leaderboard._plots.sweeps import draw_sweep, sweeps
from theatrebench_leaderboard._scoring.rows import Layout, baseline_position
from theatrebench_leaderboard._scoring.scores import Scored
from theatrebench_leaderboard._selecting.names import abridged

_LONGEST_NAME = 36


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    content: dict[str, bytes]


def plots_of(
    scored: Scored, db: Database, formats: Sequence[str], layout: Layout
) -> Iterator[Plot]:
    """`content` has the plot in each of the formats."""
    if any(len(entrant.name) > _LONGEST_NAME for entrant in scored.comparison.entrants):
        scored = replace(scored, comparison=abridged(scored.comparison))
    for name, title, draw in _drawings(scored, db, layout):
        with figures.new_figure() as figure:
            draw(figure)
            figure.suptitle(shortened(scored.comparison.title, 90), fontsize=9)
            content = {format: figures.saved(figure, format) for format in formats}
        yield Plot(name, title, content)


def _drawings(
    scored: Scored, db: Database, layout: Layout
) -> Iterator[tuple[str, str, Callable[[Figure], None]]]:
    baseline = baseline_position(scored.comparison, layout.baseline)
    yield "profile", "Performance profile", partial(performance_profile, scored=scored)
    if scored.comparison.budgets and not scored.comparison.has_steps:
        yield "gap-over-time", "Gap over time", partial(gap_over_time, scored=scored, db=db)
    if len(scored.cells) > 1:
        yield (
            "critical-difference",
            "Critical differences",
            partial(critical_difference, scored=scored, baseline=baseline),
        )
    for sweep in sweeps(scored, layout.names):
        name = f"sweep-{file_name(sweep.method)}-{file_name(sweep.parameter)}"
        yield (
            name,
            f"{sweep.method} by {sweep.parameter}",
            partial(draw_sweep, scored=scored, sweep=sweep),
        )
