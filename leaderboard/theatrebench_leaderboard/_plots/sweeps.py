"""How a method's gap and time change with one of its parameters."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from theatrebench._toolkit import label_of, legible, shortened
from theatrebench_leaderboard._plots.curves import LINE_COLOURS
from theatrebench_leaderboard._scoring.scores import Scored, summary
from theatrebench_leaderboard._selecting.labels import versioned

_MARKERS = "osD^vP"


@dataclass(frozen=True)
class Sweep:
    """Each line holds the other parameters fixed, and maps values to entrants' positions."""

    method: str
    parameter: str
    lines: dict[str, dict[Any, int]]


def sweeps(scored: Scored, names: Mapping[str, str]) -> Iterator[Sweep]:
    found: dict[tuple[str, str], dict[str, dict[Any, int]]] = defaultdict(lambda: defaultdict(dict))
    mixed = len(scored.comparison.budgets) > 1
    for position, entrant in enumerate(scored.comparison.entrants):
        params = legible(entrant.variant["params"])
        # No line runs from one version of a method to another.
        method = (
            versioned(entrant) if entrant.label.startswith(versioned(entrant)) else entrant.method
        )
        method = names.get(entrant.method, entrant.method) + method.removeprefix(entrant.method)
        for name, value in params.items():
            others = {key: other for key, other in params.items() if key != name}
            line = label_of(method, others, legible(entrant.variant["defaults"]))
            line += f" ({entrant.budget})" * mixed
            point = value if type(value) in (int, float, str) else json.dumps(value)
            found[entrant.method, name][line][point] = position
    for (method, name), lines in found.items():
        if swept := {line: points for line, points in lines.items() if len(points) > 1}:
            yield Sweep(method, name, swept)


def draw_sweep(figure: Figure, scored: Scored, sweep: Sweep) -> None:
    values = list(dict.fromkeys(value for points in sweep.lines.values() for value in points))
    numeric = not any(isinstance(value, str) for value in values)
    place = {value: value if numeric else index for index, value in enumerate(values)}
    panels = figure.subplots(1, 2)
    for axes, key, title in zip(
        panels, ("mean_gap", "seconds"), ("mean gap (%)", "time (s)"), strict=True
    ):
        for index, points in enumerate(sweep.lines.values()):
            ordered = sorted(points, key=place.__getitem__)
            axes.plot(
                [place[value] for value in ordered],
                [summary(scored, points[value])[key] for value in ordered],
                color=LINE_COLOURS[index % len(LINE_COLOURS)],
                marker=_MARKERS[index % len(_MARKERS)],
                linestyle="solid" if numeric else "none",
            )
        if numeric and 0 < 20 * min(values) <= max(values):
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        labels = [shortened(f"{value:.12g}" if numeric else str(value), 16) for value in values]
        step = -(-len(values) // 12)
        axes.set_xticks(
            list(place.values())[::step], labels[::step], rotation=45 * (len(values) > 4)
        )
        axes.set(xlabel=shortened(sweep.parameter, 40), ylabel=title, ylim=(0, None))
        axes.grid(True)
    names = [shortened(name, 44) for name in sweep.lines]
    figure.legend(panels[0].lines, names, loc="outside lower center", ncols=2)
    figure.set_size_inches(7, 3 + 0.1 * len(names))
