"""Calling a problem's picture. Matplotlib is slow to import, so it waits until one is drawn."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from theatrebench._input.display import shortened
from theatrebench._input.errors import InputError, describe
from theatrebench._plugins.specs import Problem, resolve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST_CAPTION = 90


def require_picture(problem: Problem) -> None:
    if problem.picture is None:
        raise InputError(f"the problem {problem.name} has no picture")


def draw(
    problem: Problem, instance: Any, solution: Any, violations: Sequence[str] = ()
) -> "Figure":
    """An infeasible solution is drawn too, where that can be done, and is marked as such."""
    from theatrebench._input.figures import new_figure

    require_picture(problem)
    with new_figure() as figure:
        try:
            resolve(problem.picture)(instance, solution, figure)
        except Exception as error:
            if violations:
                raise InputError(f"the solution cannot be drawn: {violations[0]}") from None
            raise InputError(f"the picture of {problem.name} failed: {describe(error)}") from error
        if violations:
            more = f" (and {len(violations) - 1:,} more)" if violations[1:] else ""
            caption = f"Infeasible: {shortened(violations[0], _LONGEST_CAPTION)}{more}"
            figure.supxlabel(caption, color="firebrick", fontsize="medium")
    return figure
