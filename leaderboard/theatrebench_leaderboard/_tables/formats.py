"""Tables as plain text, Markdown and LaTeX, and rows as CSV. Names stay text in each."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from theatrebench._toolkit import csv_text, printable, text_table
from theatrebench_leaderboard._tables.latex import floats
from theatrebench_leaderboard._tables.layout import Table, Text


def plain(table: Table) -> str:
    cells = [[cell.text for cell in row] for row in table.rows]
    body = text_table(table.header, cells, right=range(1, len(table.header)))
    return "\n".join(
        [printable(table.title), body.rstrip("\n"), *map(printable, table.remarks), ""]
    )


def _markdown_text(text: str) -> str:
    escaped = re.sub(r"([\\`*_\[\]|~$#!@])", r"\\\1", printable(text))
    escaped = escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return escaped.replace("://", "\\://")


def markdown(table: Table) -> str:
    def line(cells: Sequence[str]) -> str:
        return f"| {' | '.join(cells)} |"

    def shown(cell: Text) -> str:
        return f"**{_markdown_text(cell.text)}**" if cell.best else _markdown_text(cell.text)

    lines = [
        f"### {_markdown_text(table.title)}",
        "",
        line([_markdown_text(heading) for heading in table.header]),
        line([":--", *["--:"] * (len(table.header) - 1)]),
        *(line([shown(cell) for cell in row]) for row in table.rows),
        *(f"\n{_markdown_text(remark)}" for remark in table.remarks),
    ]
    return "\n".join(lines) + "\n"


RENDERERS: dict[str, Callable[[Sequence[Table]], Iterable[str]]] = {
    "table": lambda tables: map(plain, tables),
    "markdown": lambda tables: map(markdown, tables),
    "latex": floats.of_tables,
}


def notice(format: str, text: str) -> str:
    """A line that stands apart from any table."""
    return {"markdown": _markdown_text, "latex": floats.notice}.get(format, printable)(text) + "\n"


def csv(rows: Sequence[dict[str, Any]]) -> str:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = ([row.get(key) for key in keys] for row in rows)
    flat = ([json.dumps(v) if isinstance(v, dict | list) else v for v in row] for row in cells)
    return csv_text([keys, *flat])
