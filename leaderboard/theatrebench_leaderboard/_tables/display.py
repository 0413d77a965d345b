"""A report as text that also shows well in a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

from theatrebench._toolkit import printable
from theatrebench_leaderboard._tables.layout import Table, Text


class Displayed(str):
    html: str | None = None

    def _repr_html_(self) -> str | None:
        return self.html

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


def displayed(text: str, tables: Sequence[Table] = (), notices: Sequence[str] = ()) -> str:
    """Without tables, a notebook shows the text as it would be printed."""
    result = Displayed(text)
    if tables:
        content = "".join([*map(_table, tables), *map(_paragraph, notices)])
        # Jupyter would set whatever lies between two dollar signs as a formula.
        result.html = f'<div class="tex2jax_ignore mathjax_ignore">{content}</div>'
    return result


def _table(table: Table) -> str:
    head = _row("th", [Text(heading) for heading in table.header])
    body = "".join(_row("td", row) for row in table.rows)
    remarks = "".join(map(_paragraph, table.remarks))
    grid = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
    return _paragraph(table.title) + grid + remarks


def _row(tag: str, cells: Sequence[Text]) -> str:
    parts = []
    for index, cell in enumerate(cells):
        style = f"text-align:{'right' if index else 'left'}" + ";font-weight:bold" * cell.best
        parts.append(f'<{tag} style="{style}">{escape(printable(cell.text))}</{tag}>')
    return f"<tr>{''.join(parts)}</tr>"


def _paragraph(text: str) -> str:
    return f"<p>{escape(printable(text))}</p>"
