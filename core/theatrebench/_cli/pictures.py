"""The option `--picture`, which `solve`, `check` and `show` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from theatrebench._input.errors import InputError
from theatrebench._input.files import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _format_of(file: str) -> str:
    from theatrebench._input.figures import FORMATS

    format = Path(file).suffix.lower().removeprefix(".")
    if format not in FORMATS:
        endings = ", ".join(f".{known}" for known in FORMATS)
        raise InputError(f"{file}: the name of a picture should end in one of {endings}")
    return format


def _with_known_ending(_: click.Context, __: click.Parameter, file: str | None) -> str | None:
    if file is not None:
        _format_of(file)
    return file


option = click.option(
    "--picture",
    metavar="FILE",
    callback=_with_known_ending,
    help="Draw the solution into a .pdf, .svg or .png file.",
)


def require_solution(solution: Any, file: str) -> None:
    if solution is None:
        raise click.ClickException(f"no solution was found, so {file} is not written")


def write(figure: "Figure", file: str) -> None:
    from theatrebench._input.figures import saved

    write_file(file, saved(figure, _format_of(file)))
