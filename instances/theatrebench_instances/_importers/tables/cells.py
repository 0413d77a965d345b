"""What a file holds, and the ways in which one cell is compared with another."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from theatrebench_instances._importers.tables.markup import bare_figure

_VALUE = re.compile(
    r"[-+−]?[.,]?\d[\d\s.,:/'’T-]*(e[-+]?\d+|[ap]m|min|h|%)?",
    re.IGNORECASE,
)


class Line(NamedTuple):
    """A cell is text, a number, a truth value, a date, a time or `Uncalculated`.

    `merged` has the value of each cell that continues a merged one. Such a cell also stands in
    `cells` if it is under the first, but not if it is beside it. `sheet` is named only if several
    are read.
    """

    number: int
    cells: list[Any]
    merged: Mapping[int, Any] = {}
    sheet: str = ""

    @property
    def place(self) -> int | str:
        """Where it stands, after the word `line`."""
        return f"{self.number} of {self.sheet}" if self.sheet else self.number


@dataclass(frozen=True)
class Sheet:
    """`delimiter` is empty for Excel, whose day numbers may count from 1904."""

    lines: Iterator[Line]
    delimiter: str = ""
    from_1904: bool = False


class Uncalculated(NamedTuple):
    """A formula that was saved without its value."""

    reference: str


def cleaned(cell: Any) -> Any:
    """None if it is empty."""
    if not isinstance(cell, str):
        return cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\ufeff]", "", cell))
    text = " ".join(cell.split())
    # Exports write ="007" to keep Excel from dropping the zeros.
    return (text[2:-1] if text.startswith('="') and text.endswith('"') else text) or None


def text_of(cell: Any) -> str:
    """Excel holds the id 7 as 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


@lru_cache(maxsize=4096, typed=True)
def key_of(cell: Any) -> str:
    """A heading or a word, without its letter case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", text_of(cell).casefold())
    return "".join(char for char in plain if char.isalnum())


def words_of(cell: Any) -> list[str]:
    """The key of each word, which may be joined to the next as in BookedMinutes or run2."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text_of(cell))
    return [key_of(word) for word in re.findall(r"[^\W\d_]+|\d+", spaced)]


def vocabulary(words: str) -> frozenset[str]:
    return frozenset(map(key_of, words.split()))


def is_value(cell: Any) -> bool:
    """Whether it is a number, a date or a time, rather than a word or a name."""
    if isinstance(cell, str):
        return bool(_VALUE.fullmatch(bare_figure(cell)))
    return cell is not None and not isinstance(cell, bool)


def share_of(cells: Iterable[Any], test: Callable[[Any], object]) -> float:
    """Among those that are not empty."""
    passed = [bool(test(cell)) for cell in cells if cell is not None]
    return sum(passed) / len(passed) if passed else 0.0


def attempted(parse: Callable[[Any], float], cells: Iterable[Any]) -> list[float]:
    """The values of those that can be read."""
    values = []
    for cell in cells:
        try:
            values.append(parse(cell))
        except ValueError:
            continue
    return values
