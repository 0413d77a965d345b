"""What the pictures of solutions share. They are given a figure, and never import Matplotlib."""

from collections.abc import Sequence
from typing import Any

from theatrebench._input.display import shortened

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW, BLACK = COLOURS = (
    *("#0072B2", "#E69F00", "#009E73", "#D55E00"),
    *("#CC79A7", "#56B4E9", "#F0E442", "#000000"),
)
GREY = "#C8CCD0"

_MOST_LABELS = 60


def lanes(axes: Any, names: Sequence[str]) -> None:
    """Name the rows of a Gantt chart, from the top down."""
    step = -(-len(names) // _MOST_LABELS)
    axes.set_yticks(range(0, len(names), step), [shortened(name, 24) for name in names[::step]])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def bars(
    axes: Any, spans: Sequence[tuple[int, float, float]], colour: Any, label: str = ""
) -> None:
    """Each span is a lane, a start and a length."""
    if shown := [span for span in spans if span[2] > 0]:
        lane, start, length = zip(*shown, strict=True)
        style = {"color": colour, "edgecolor": "white", "linewidth": 0.6, "label": label}
        axes.barh(lane, length, left=start, height=0.8, **style)


def caption(axes: Any, lane: int, start: float, length: float, text: str, extent: float) -> None:
    """Write in a bar, if the text fits. `extent` is the width of the chart."""
    if length / extent > 0.011 * (len(text) + 1):
        style = {"ha": "center", "va": "center", "color": "white", "fontsize": 7}
        axes.text(start + length / 2, lane, shortened(text, 24), **style)


def finish(figure: Any, rows: int) -> None:
    figure.set_size_inches(8, min(14, 1.5 + 0.26 * rows))
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
