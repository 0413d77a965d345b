"""Making and saving Matplotlib figures, in one style and with no global state left behind."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

FORMATS = ("pdf", "svg", "png")

_STYLE: dict[Any, Any] = {
    # A name with dollar signs is not a formula.
    "text.parse_math": False,
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#E6E8EA",
    "axes.axisbelow": True,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42,
    "svg.hashsalt": "theatrebench",
    "savefig.dpi": 150,
}
_UNDATED: dict[str, dict[str, None]] = {
    "pdf": {"CreationDate": None},
    "svg": {"Date": None, "Creator": None, "Type": None, "Format": None},
    "png": {},
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        yield


class _StyledFigure(Figure):
    """It keeps its style when it is saved later, and a notebook shows it without pyplot."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with _styled():
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        return saved(self, "png")


@contextmanager
def new_figure() -> Iterator[Figure]:
    """Draw inside the block, where the style holds."""
    with _styled():
        yield _StyledFigure(figsize=(7, 3.5), layout="constrained")


def saved(figure: Figure, format: str) -> bytes:
    output = io.BytesIO()
    figure.savefig(output, format=format, metadata=_UNDATED[format])
    return output.getvalue()
