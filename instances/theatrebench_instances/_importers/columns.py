"""Finding a hospital's columns by their usual names."""

import logging
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from theatrebench import InputError
from theatrebench._toolkit import suggestion
from theatrebench_instances._importers.tables import Table, key_of

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class Role:
    """A column's purpose. Patterns match a heading without its case, spaces and punctuation."""

    usual: str
    # Tried only where no heading is usual.
    fallback: str = "(?!)"


_UNIT = r"(in)?(m|min|mins|minutes|h|hr|hrs|hours|hhmm|hmm)?"
_CASE = r"(case|surgery|surgical|operation|operating|op|or|procedure|encounter|theatre|theater)"
_KIND = r"(actual|expected|estimated|est|planned|booked|scheduled|predicted|mean|average|total)"
_NUMBER = r"(id|no|nr|number|ref|reference)"
_SPECIALTY = Role(
    r"(surgical|surgery)?(speciali?ty|service|team|discipline)(name)?", r"department|dept"
)

CASE_ROLES = {
    "id": Role(rf"id|{_CASE}{_NUMBER}|case", rf"patient{_NUMBER}?|{_NUMBER}|mrn"),
    "duration": Role(
        rf"{_KIND}?{_CASE}?(duration|length|minutes|mins){_UNIT}|({_KIND}{_CASE}?|{_CASE})time{_UNIT}",
        rf".*duration.*|time{_UNIT}|hours",
    ),
    "specialty": _SPECIALTY,
    "release": Role(r"(release|earliest|ready|available)d?(from)?(date|day)?|notbefore"),
    "deadline": Role(
        r"(target)?deadline(date|day)?|(due|latest|target|breach|treatby)(date|day|by)?"
    ),
    "emergency": Role(
        r"(is)?(emergency|emergent|acute)(case|flag|yn)?", r"urgen(t|cy)|(admission|case)type"
    ),
    "date": Role(
        rf"{_CASE}?date(time)?|dateof{_CASE}",
        rf"arr?iv(e|ed|al)(at|in)?{_CASE}?(time|date)?|wheelsin|start(date|time|datetime)?",
    ),
}
BLOCK_ROLES = {
    "id": Role(rf"id|(block|session|list){_NUMBER}?"),
    "date": Role(r"(block|session)?(date|day)"),
    "duration": Role(rf"(block|session)?(duration|length|capacity|minutes){_UNIT}"),
    "start": Role(r"(block|session)?(start|begin|from)s?(time)?"),
    "end": Role(r"(block|session)?(end|finish|to|until)s?(time)?"),
    "room": Role(rf"(operating)?(room|theatre|theater|or|orsuite|suite)({_NUMBER}|name)?"),
    "specialty": _SPECIALTY,
}


def is_usual(roles: Mapping[str, Role], heading: str) -> bool:
    return any(
        re.fullmatch(f"{role.usual}|{role.fallback}", key_of(heading)) for role in roles.values()
    )


def choose_columns(
    table: Table,
    roles: Mapping[str, Role],
    given: Mapping[str, str],
    flag: str,
    required: Collection[str],
) -> dict[str, int]:
    """An empty name in `given` leaves that role without a column."""
    for role in given:
        if role not in roles:
            raise InputError(f"{flag}: unknown role {role!r}; {suggestion(role, roles)}")
    keys = [key_of(heading) for heading in table.header]
    chosen = {role: _named(table, keys, name, flag) for role, name in given.items() if name}
    for role, patterns in roles.items():
        if role in given:
            continue
        free = [index for index in range(len(keys)) if index not in chosen.values()]
        fitting = [index for index in free if re.fullmatch(patterns.usual, keys[index])]
        fitting = fitting or [
            index for index in free if re.fullmatch(patterns.fallback, keys[index])
        ]
        if len(fitting) > 1:
            names = " or ".join(repr(table.header[index]) for index in fitting)
            raise InputError(
                f"{table.path}: the {role} could be {names}; say which with {flag} {role}=NAME"
            )
        if fitting:
            chosen[role] = fitting[0]
    for role in required:
        if role not in chosen:
            raise InputError(
                f"{table.path}: no column looks like the {role}; name it with {flag} {role}=NAME. "
                f"The columns are {', '.join(filter(None, table.header))}"
            )
    described = [f"{role} = {table.header[chosen[role]]}" for role in roles if role in chosen]
    unused = [
        name for index, name in enumerate(table.header) if name and index not in chosen.values()
    ]
    _log.info(
        "%s: %s%s",
        table.path,
        ", ".join(described),
        f"; unused: {', '.join(unused)}" if unused else "",
    )
    return chosen


def _named(table: Table, keys: list[str], name: str, flag: str) -> int:
    found = [index for index, heading in enumerate(table.header) if heading == name]
    found = found or [index for index, key in enumerate(keys) if key == key_of(name)]
    if len(found) > 1:
        raise InputError(
            f"{table.path}: {len(found)} columns are named {name!r}; rename all but one"
        )
    if not found:
        raise InputError(
            f"{table.path}: {flag}: no column {name!r}; {suggestion(name, table.header)}"
        )
    return found[0]
