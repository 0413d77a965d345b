"""Reading Google-style docstrings, and writing what they say as Markdown."""

import inspect
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from textwrap import dedent

_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises):\n((?:    .*\n?)+)", re.MULTILINE)
_CODE = re.compile(r"(`[^`]*`)")


@dataclass
class Docstring:
    """One entry of `arguments` may describe several names, as in `rooms, days: ...`."""

    text: str
    arguments: dict[tuple[str, ...], str] = field(default_factory=dict)
    raises: dict[tuple[str, ...], str] = field(default_factory=dict)
    returns: str = ""

    @classmethod
    def of(cls, thing: object) -> "Docstring":
        whole = inspect.cleandoc(thing.__doc__ or "")
        found = cls(_SECTION.sub("", whole).strip())
        for title, body in _SECTION.findall(whole):
            if title == "Returns":
                found.returns = one_line(body)
            else:
                (found.raises if title == "Raises" else found.arguments).update(_entries(body))
        return found


def _entries(body: str) -> dict[tuple[str, ...], str]:
    entries = (entry.partition(":") for entry in re.split(r"\n(?=\S)", dedent(body).strip()))
    return {tuple(names.replace("*", "").split(", ")): one_line(text) for names, _, text in entries}


def one_line(text: str) -> str:
    return " ".join(text.split())


def markdown(text: str) -> str:
    """Backticks mark code, and all else is plain text."""
    parts = _CODE.split(text)
    parts[::2] = [re.sub(r"[\\*_<>$\[\]|]", r"\\\g<0>", part) for part in parts[::2]]
    return "".join(parts)


def definitions(entries: Iterable[tuple[str, str]]) -> str:
    return "\n\n".join(f"{term}\n: {text}" for term, text in entries)


def paragraphs(*parts: str) -> str:
    return "\n\n".join(filter(None, parts))
