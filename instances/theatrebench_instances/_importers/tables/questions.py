"""What the user has to settle, gathered so that it is all asked in one go."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from theatrebench import InputError

_MOST_NAMED = 10


class Questions:
    def __init__(self) -> None:
        self._asked: dict[str, None] = {}

    def ask(self, text: str) -> None:
        self._asked[text] = None

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """An InputError ends the block, and waits with the others."""
        try:
            yield
        except InputError as error:
            self.ask(str(error))

    def settle(self) -> None:
        if self._asked:
            raise InputError("\n".join(self._asked))


def listed(items: Iterable[object]) -> str:
    """The first few, for a message."""
    names = list(dict.fromkeys(map(str, items)))
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
