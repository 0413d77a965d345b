"""Telling emergencies from electives, and both from a waiting list's priorities."""

import logging
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

from theatrebench import InputError
from theatrebench_instances._importers.tables.cells import (
    key_of,
    share_of,
    text_of,
    vocabulary,
    words_of,
)
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.table import Table

_log = logging.getLogger("theatrebench")

_YES = vocabulary("yes y true t 1 x ja j oui si sim tak ano evet kyllä да wahr vrai") | set("✓✔☑+")
_NO = vocabulary("no n false f 0 nein nei nej nee non não nie ne ei hayır нет falsch faux")
_EMERGENCY = vocabulary("""
    emergency emergent acute nonelective unplanned notfall akut akutt acuut spoed urgence urgencia
    emergencia urgenza emergenza acil экстренная
""")
_ELECTIVE = vocabulary("""
    elective planned scheduled elektiv electief électif électiva electiva eletiva elettivo elezione
    programada programado programmé programmée programmato geplant gepland elektif плановая
""")
# On a waiting list these rank the electives. In a log, urgent may mean unplanned.
_URGENT, _ROUTINE = "urgent", "routine"
_KIND = re.compile(r"typ|tipo|priorit|class|categor|status|admission|urgen|emergen|electiv|art$")


def _key(cell: Any) -> str:
    text = text_of(cell).removesuffix(".0").removesuffix(",0")
    return key_of(text) or text.strip("-–—.")


def doubt_about_kinds(heading: str, cells: Sequence[Any]) -> str:
    """For a heading such as Urgency or Case Type, which may or may not be about emergencies."""
    keys = set(map(_key, cells)) - {""}
    words = {word for cell in set(cells) for word in words_of(cell)}
    if (keys | words) & (_EMERGENCY | _ELECTIVE) or (keys and keys <= _YES | _NO):
        return ""
    return "names no emergencies"


def doubt_about_any_column(heading: str, cells: Sequence[Any]) -> str:
    """Under Type or Priority the word Emergency will do. Elsewhere, Elective must stand by it."""
    keys = set(map(_key, set(cells)))
    named = not _EMERGENCY.isdisjoint(keys)
    urgent = named or any(key.startswith("urgen") for key in keys)
    if (named and _KIND.search(key_of(heading))) or (urgent and not _ELECTIVE.isdisjoint(keys)):
        return ""
    return "names no emergencies"


def holds(cells: Sequence[Any], values: Collection[str]) -> bool:
    return not {_key(value) for value in values if value}.isdisjoint(map(_key, cells))


def emergency_reader(
    table: Table, column: int, rows: Sequence[int], elective: Collection[str], certain: bool
) -> Callable[[Any], bool]:
    """The column is `certain` to mark emergencies if its heading or the user says so."""
    counts = Counter(table.cells[column][row] for row in rows)
    values = listed(repr(text_of(cell)) for cell, _ in counts.most_common() if cell is not None)
    place = f"{table.path}: {table.name(column)}"
    if elective:
        wanted = set(map(_key, elective))
        absent = [value for value in elective if _key(value) not in set(map(_key, counts))]
        if len(absent) == len(elective):
            raise InputError(f"{place} holds {values}, but no --elective {absent[0]!r}")
        if absent:
            _log.warning("%s holds no %s", place, listed(map(repr, absent)))
        others = [text_of(cell) for cell in counts if _key(cell) not in {*wanted, ""}]
        _log.info("%s: emergencies are %s", place, listed(others) or "absent")
        return lambda cell: _is_not_among(wanted, cell)
    if certain:
        clear = not values or share_of(counts.elements(), _is_known) >= 0.5
    else:
        clear = set(map(_key, counts)) <= _EMERGENCY | _ELECTIVE | {_ROUTINE, ""}
    if not clear:
        raise InputError(
            f"{place} holds {values}; name each value of the cases to plan with --elective VALUE, "
            "or plan them all with --column emergency="
        )
    return _is_emergency


def _is_known(cell: Any) -> bool:
    key = _key(cell)
    return key in ("", _URGENT, _ROUTINE) or any(
        key in words for words in (_NO, _YES, _ELECTIVE, _EMERGENCY)
    )


def _is_emergency(cell: Any) -> bool:
    if not _is_known(cell):
        raise ValueError(f"{text_of(cell)!r} is neither yes nor no; --elective names the electives")
    return (key := _key(cell)) in _YES or key in _EMERGENCY or key == _URGENT


def _is_not_among(elective: Collection[str], cell: Any) -> bool:
    if cell is None and "" not in elective:
        raise ValueError("is empty; if that means elective, add --elective ''")
    return _key(cell) not in elective
