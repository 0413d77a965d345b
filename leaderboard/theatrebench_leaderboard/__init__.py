"""Scores, tables, plots and the leaderboard site. The names in `__all__` are public."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from theatrebench_leaderboard._report import report, scores

__all__ = ["report", "scores"]

# Imported on first use, so that `theatrebench --help` does not wait for pandas.
_LAZY = {"report": "_report", "scores": "_report"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_import_module(f"{__name__}.{_LAZY[name]}"), name)
