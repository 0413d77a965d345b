"""Mean ranks on one axis, with a bar under each run of methods that no test tells apart."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from matplotlib.figure import Figure

from theatrebench._toolkit import BLACK, BLUE, shortened
from theatrebench_leaderboard._scoring import statistics
from theatrebench_leaderboard._scoring.scores import Scored

_BAR_STEP = 0.45
_TEST = "at 5% (Wilcoxon, Holm)"


def _is_significant(p: statistics.PValue) -> bool:
    return not isinstance(p, str) and p < statistics.LEVEL


def cliques(
    order: Sequence[int], p_values: Mapping[tuple[int, int], statistics.PValue]
) -> list[tuple[int, int]]:
    """The first and last place of each longest run in which no pair differs significantly."""

    def differ(first: int, second: int) -> bool:
        return _is_significant(p_values[order[first], order[second]])

    found: list[tuple[int, int]] = []
    for first in range(len(order)):
        last = first
        while last + 1 < len(order) and not any(
            differ(i, last + 1) for i in range(first, last + 1)
        ):
            last += 1
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found


def _findings(
    scored: Scored, order: Sequence[int], baseline: int | None
) -> tuple[list[tuple[int, int]], set[int], str]:
    """The bars, the entrants that get a star, and what those mean."""
    instances = len(scored.comparison.instances)
    needed = statistics.instances_needed(len(statistics.tested_pairs(scored, baseline)))
    if instances < needed:
        return [], set(), f"no test: reaching 5% needs {needed} instances, not {instances}"
    p_values = statistics.pairwise(scored, baseline)
    if baseline is None:
        return cliques(order, p_values), set(), f"a bar joins methods that do not differ {_TEST}"
    starred = {a for (a, b), p in p_values.items() if b == baseline and _is_significant(p)}
    name = shortened(scored.comparison.entrants[baseline].name, 36)
    return [], starred, f"* differs from {name} {_TEST}"


def critical_difference(figure: Figure, scored: Scored, baseline: int | None = None) -> None:
    order = scored.by_rank()
    ranks = [fmean(cell.rank for cell in scored.cells[position]) for position in order]
    bars, starred, legend = _findings(scored, order, baseline)

    axes = figure.subplots()
    # A bar takes the first row in which it touches no other.
    row_ends: list[float] = []
    for first, last in bars:
        row = next(
            (r for r, end in enumerate(row_ends) if end < ranks[first] - len(order) / 20),
            len(row_ends),
        )
        row_ends[row : row + 1] = [ranks[last]]
        height = 0.6 + _BAR_STEP * row
        axes.plot(
            [ranks[first], ranks[last]], [height, height], color=BLACK, linewidth=2.5, zorder=3
        )

    half, top, margin = (len(order) + 1) // 2, 1.2 + _BAR_STEP * len(row_ends), len(order) / 25
    for place, (position, rank) in enumerate(zip(order, ranks, strict=True)):
        left = place < half
        height = top + (place if left else len(order) - 1 - place)
        edge = 1 - margin if left else len(order) + margin
        axes.plot([rank, rank, edge], [0, height, height], color=BLUE, linewidth=0.8)
        name = shortened(scored.comparison.entrants[position].name, 36) + "*" * (
            position in starred
        )
        text = f"{name}  {rank:.2f} " if left else f" {rank:.2f}  {name}"
        axes.text(edge, height, text, ha="right" if left else "left", va="center", fontsize=8)

    axes.set(xlim=(1 - margin, len(order) + margin), ylim=(top + half - 0.4, 0), yticks=[])
    step = 1 if len(order) <= 14 else 5
    axes.set_xticks(sorted({1, *range(step, len(order) + 1, step)}))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, len(order)))
    figure.supxlabel(f"mean rank; {legend}", fontsize=8)
    figure.set_size_inches(7, 1.1 + 0.19 * (top + half))
