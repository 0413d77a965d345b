"""The performance profile and the gap over time: a line for each method, a panel for each few."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter
from sqlite_utils import Database

from theatrebench._toolkit import COLOURS, GREY, YELLOW, shortened
from theatrebench_leaderboard._measures import NO_SOLUTION_GAP, gap
from theatrebench_leaderboard._scoring.scores import Scored
from theatrebench_leaderboard._selecting.stored import trajectory_of

LINE_COLOURS = [colour for colour in COLOURS if colour != YELLOW]
DASHES = ["solid", (0, (5, 1.5)), (0, (1, 1)), (0, (5, 1.5, 1, 1.5))]
PLAIN_NUMBERS = FuncFormatter(lambda value, _: f"{value:g}")

_PER_PANEL = len(LINE_COLOURS)


@dataclass(frozen=True)
class Curve:
    name: str
    x: Any
    y: Any


def _panels(figure: Figure, curves: Sequence[Curve]) -> list[Any]:
    """More lines than colours are split by rank, each panel with the others in grey behind."""
    count = -(-len(curves) // _PER_PANEL)
    size = -(-len(curves) // count)
    figure.set_size_inches(7, 3.2 if count == 1 else 0.8 + 1.8 * count)
    panels = list(figure.subplots(count, sharex=True, sharey=True, squeeze=False)[:, 0])
    for number, axes in enumerate(panels):
        own = curves[number * size : (number + 1) * size]
        for curve in curves if count > 1 else ():
            axes.step(curve.x, curve.y, where="post", color=GREY, linewidth=0.5)
        lines = [
            axes.step(
                c.x, c.y, where="post", color=LINE_COLOURS[i], linestyle=DASHES[i % len(DASHES)]
            )[0]
            for i, c in enumerate(own)
        ]
        names = [shortened(curve.name, 44) for curve in own]
        axes.legend(lines, names, loc="center left", bbox_to_anchor=(1.01, 0.5))
        axes.grid(True)
    return panels


def _linear_below(gaps: Any) -> float:
    """Gaps span decades and include zero, so their axis is linear up to some power of ten."""
    sizes = np.abs(gaps[gaps != 0])
    if not len(sizes):
        return 1.0
    return float(10 ** np.floor(np.log10(max(np.quantile(sizes, 0.05), sizes.max() / 1e4))))


def performance_profile(figure: Figure, scored: Scored) -> None:
    solved = [np.sort([c.gap for c in row if c.objective is not None]) for row in scored.cells]
    every = np.concatenate(solved)
    linear = _linear_below(every)
    low, high = every.min(initial=0.0), 1.3 * every.max(initial=linear)
    curves = []
    for position in scored.by_rank():
        shares = 100 * np.arange(len(solved[position]) + 1) / len(scored.comparison.instances)
        name = scored.comparison.entrants[position].name
        curves.append(Curve(name, [low, *solved[position], high], [*shares, shares[-1]]))
    panels = _panels(figure, curves)
    panels[-1].set_xscale("symlog", linthresh=linear, linscale=0.5)
    panels[-1].xaxis.set_major_formatter(PLAIN_NUMBERS)
    panels[-1].set(
        xlim=(low - linear / 20, high), ylim=(-2, 102), xlabel="gap to the best known (%)"
    )
    figure.supylabel("instances within that gap (%)", fontsize=9)


def gap_over_time(figure: Figure, scored: Scored, db: Database) -> None:
    comparison = scored.comparison
    longest = comparison.budgets[-1].time_limit
    times = np.geomspace(min(0.01, longest / 100), longest, 120)
    curves = []
    for position in scored.by_rank():
        entrant = comparison.entrants[position]
        if entrant.budget is None:
            continue
        # Every run starts without a solution, and one that is missing never leaves that.
        runs = entrant.seeds * len(comparison.instances)
        drops = np.zeros(len(times) + 1)
        for cell, instance in zip(scored.cells[position], comparison.instances, strict=True):
            for run in cell.runs:
                level = NO_SOLUTION_GAP
                for seconds, objective in trajectory_of(db, run.id):
                    lower = min(NO_SOLUTION_GAP, gap(objective, instance.reference, instance.sign))
                    drops[times.searchsorted(min(seconds, entrant.budget.time_limit))] += (
                        level - lower
                    )
                    level = lower
        curves.append(
            Curve(entrant.name, times, np.round(NO_SOLUTION_GAP - drops.cumsum()[:-1] / runs, 9))
        )
    panels = _panels(figure, curves)
    linear = _linear_below(np.concatenate([curve.y for curve in curves]))
    panels[-1].set_xscale("log")
    panels[-1].set_yscale("symlog", linthresh=linear, linscale=0.5)
    for axis in (panels[-1].xaxis, panels[-1].yaxis):
        axis.set_major_formatter(PLAIN_NUMBERS)
        axis.set_minor_formatter(NullFormatter())
    panels[-1].set(xlim=(times[0], longest), ylim=(-linear / 10, 140), xlabel="seconds")
    figure.supylabel("mean gap to the best known (%)", fontsize=9)
