"""Any solution as rows, for a problem that has no table of its own."""

from collections.abc import Iterator, Mapping
from typing import Any

Row = dict[str, Any]


def flattened(solution: Any) -> list[Row]:
    """A row for each entry of a list or a mapping, with single values repeated in every row.

    Fields with the same entries stand side by side, and others one under another.
    """
    fields = solution if isinstance(solution, Mapping) else {"value": solution}
    single = {name: value for name, value in fields.items() if not isinstance(value, list | dict)}
    parts: dict[tuple[Any, ...], Row] = {}
    for name, value in fields.items():
        if name not in single:
            parts.setdefault(tuple(_entries(value)), {})[name] = _entries(value)
    rows = []
    for keys, columns in parts.items():
        for key in keys:
            label = "number" if isinstance(key, int) else "key"
            while label in fields:
                label = f"_{label}"
            entry = {name: entries[key] for name, entries in columns.items()}
            rows += [{label: key} | row | single for row in _rows("", entry)]
    return rows or [single]


def _entries(value: list[Any] | dict[str, Any]) -> dict[Any, Any]:
    return dict(enumerate(value, 1)) if isinstance(value, list) else value


def _rows(path: str, value: Any) -> Iterator[Row]:
    """Nested fields become dotted columns, and a nested list of records becomes several rows."""
    if isinstance(value, dict):
        nested = [
            list(_rows(f"{path}.{name}" if path else name, item)) for name, item in value.items()
        ]
        shared = {name: cell for rows in nested if len(rows) == 1 for name, cell in rows[0].items()}
        yield from [shared | row for rows in nested if len(rows) > 1 for row in rows] or [shared]
    elif isinstance(value, list) and any(isinstance(item, list | dict) for item in value):
        for item in value:
            yield from _rows(path, item)
    else:
        yield {path: value}
