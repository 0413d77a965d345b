"""Tables as plain text, Markdown and LaTeX, and rows as CSV. Names stay text in each."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from theatrebench._toolkit import csv_text, file_name, printable, text_table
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


_LATEX = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': "''",
    # After a line break these would be read as its arguments.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **dict(zip("ßæÆøØåÅłŁœŒı", (rf"\{name}{{}}" for name in [
        "ss", "ae", "AE", "o", "O", "aa", "AA", "l", "L", "oe", "OE", "i",
    ]), strict=True)),
    "–": "--",
    "—": "---",
    "’": "'",
}  # fmt: skip
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau "
    "phi chi psi omega"
)
_LATEX |= {
    unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}"): f"$\\{name}$"
    for name in _GREEK.split()
}


def _latex_char(char: str) -> str:
    if char in _LATEX or char.isascii():
        return _LATEX.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # pdflatex stops at a character that it has no font for.
    return f"{{[}}U+{ord(char):04X}{{]}}"


def latex_text(text: str) -> str:
    composed = unicodedata.normalize("NFC", printable(text))
    return "-{}-".join("".join(map(_latex_char, part)) for part in composed.split("--"))


def slug(text: str) -> str:
    """For a label or a key, where only the plainest characters are safe."""
    if not text.isascii():
        return file_name(text)
    return re.sub(r"[^a-z0-9.]+", "-", text.lower()).strip("-.")[:60]


def _labels(tables: Sequence[Table]) -> Iterator[str]:
    """Only tables that nothing else tells apart are numbered."""
    seen: Counter[str] = Counter()
    for table in tables:
        kind = "-".join(filter(None, map(slug, table.kind)))
        label = ":".join(filter(None, ["tab", table.subject, kind]))
        seen[label] += 1
        yield label if seen[label] == 1 else f"{label}+{seen[label]}"


def latex(table: Table, label: str) -> str:
    def shown(cell: Text) -> str:
        return f"\\textbf{{{latex_text(cell.text)}}}" if cell.best else latex_text(cell.text)

    lines = [
        r"\begin{table}[htbp]",
        r"\centering\small\setlength{\tabcolsep}{4pt}",
        f"\\caption{{{latex_text(table.title)}}}",
        f"\\label{{{label}}}",
        f"\\begin{{tabular}}{{l{'r' * (len(table.header) - 1)}}}",
        r"\toprule",
        " & ".join(map(latex_text, table.header)) + r" \\",
        r"\midrule",
        *(" & ".join(map(shown, row)) + r" \\" for row in table.rows),
        r"\bottomrule",
        r"\end{tabular}",
        *(f"\\par\\smallskip{{\\footnotesize {latex_text(remark)}}}" for remark in table.remarks),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


RENDERERS: dict[str, Callable[[Sequence[Table]], Iterable[str]]] = {
    "table": lambda tables: map(plain, tables),
    "markdown": lambda tables: map(markdown, tables),
    "latex": lambda tables: map(latex, tables, _labels(tables)),
}


def notice(format: str, text: str) -> str:
    """A line that stands apart from any table."""
    return {"markdown": _markdown_text, "latex": latex_text}.get(format, printable)(text) + "\n"


def csv(rows: Sequence[dict[str, Any]]) -> str:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = ([row.get(key) for key in keys] for row in rows)
    flat = ([json.dumps(v) if isinstance(v, dict | list) else v for v in row] for row in cells)
    return csv_text([keys, *flat])
