"""The exceptions that users see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, name or setting cannot be used. The message gives the place and the cause."""


class Unsupported(Exception):
    """Raised by a method to decline an instance, as in `raise Unsupported("why")`."""


class IncompleteGrid(RuntimeError):
    """Some runs could not be carried out, through no fault of their methods.

    This happens if the disk is full, or if a plugin is edited in mid-grid. The other runs are
    stored.
    """


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of an error message: the nearest known name, or else the choices."""
    choices = sorted(set(known))
    if nearest := get_close_matches(name.lower(), choices, n=1):
        return f"did you mean {nearest[0]!r}?"
    if not choices:
        return "there are none"
    return "choose from " + ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    return InputError(f"unknown {kind} {name!r}; {suggestion(name, known)}")


def describe(error: BaseException) -> str:
    text = str(error)
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
