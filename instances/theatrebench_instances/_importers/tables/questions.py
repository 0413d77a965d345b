"""What the user has to settle, gathered so that it is all asked in one go."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from theatrebench import InputError

Named = Mapping[str, str | Sequence[str]]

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


def texts_of(given: object) -> list[str]:
    """The different values of an option, which a caller may give singly or as a list."""
    many = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return list(dict.fromkeys(map(str, many)))


def given_names(given: Named | None, flag: str, several: str = "") -> dict[str, list[str]]:
    """Each role's columns. Only the role `several` may have more than one."""
    found = {}
    for role, names in (given or {}).items():
        found[role] = own = texts_of(names) or [""]
        if len(own) > 1 and (role != several or "" in own):
            raise InputError(
                f"{flag} {role}= takes one value, but was given {' and '.join(map(repr, own))}"
            )
    return found


def listed(items: Iterable[object]) -> str:
    """The first few, for a message."""
    names = list(dict.fromkeys(map(str, items)))
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
