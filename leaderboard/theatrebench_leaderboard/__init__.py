"""Scores, tables, plots and the leaderboard site. The names in `__all__` are public."""

from typing import TYPE_CHECKING

from theatrebench._toolkit import lazy_attributes as _lazy_attributes

if TYPE_CHECKING:
    from theatrebench_leaderboard._report import report, scores
    from theatrebench_leaderboard._site import leaderboard
else:
    __getattr__ = _lazy_attributes(
        __name__, {"leaderboard": "_site", "report": "_report", "scores": "_report"}
    )

__all__ = ["leaderboard", "report", "scores"]
