"""A table as LaTeX floats: one, unless it needs more than a page."""

from collections import Counter
from collections.abc import Iterator, Sequence

from theatrebench._toolkit import printable
from theatrebench_leaderboard._selecting.comparison import Advice, for_print
from theatrebench_leaderboard._tables.latex.escaping import latex_text, slug
from theatrebench_leaderboard._tables.latex.fitting import INDENT, PADDING, Cell, Panel, fitted
from theatrebench_leaderboard._tables.latex.widths import pieces, width_of
from theatrebench_leaderboard._tables.layout import Table

# LaTeX stops when too many floats wait for a page.
_MOST_WAITING = 16
# In ems. A word that is longer may be broken across the lines of a paragraph.
_LONGEST_WORD = 9.0


def of_tables(tables: Sequence[Table]) -> Iterator[str]:
    floats = (text for pair in zip(tables, _labels(tables), strict=True) for text in _floats(*pair))
    for number, text in enumerate(floats):
        yield "\\clearpage\n" * (number > 0 and number % _MOST_WAITING == 0) + text


def notice(text: str) -> str:
    return "\n".join([*_comments([text]), _paragraph(for_print(text))])


def _labels(tables: Sequence[Table]) -> Iterator[str]:
    """Only tables that nothing else tells apart are numbered."""
    seen: Counter[str] = Counter()
    for table in tables:
        kind = "-".join(filter(None, map(slug, table.kind)))
        label = ":".join(filter(None, ["tab", table.subject, kind]))
        seen[label] += 1
        yield label if seen[label] == 1 else f"{label}+{seen[label]}"


def _floats(table: Table, label: str) -> Iterator[str]:
    size, parts = fitted(table)
    for number, panels in enumerate(parts, 1):
        caption = table.title + f" (part {number} of {len(parts)})" * (len(parts) > 1)
        remarks = table.remarks if number == len(parts) else []
        lines = [
            r"\begin{table}[htbp]",
            rf"\centering{size.command}\setlength{{\tabcolsep}}{{{PADDING}em}}",
            f"\\caption{{{_paragraph(caption)}}}",
            f"\\label{{{label}{f':part-{number}' * (number > 1)}}}\\smallskip",
            "\n\\par\\medskip\n".join(map(_tabular, panels)),
            *(
                f"\\par\\smallskip{{\\footnotesize {_paragraph(text)}\\par}}"
                for text in filter(None, map(for_print, remarks))
            ),
            *_comments(remarks),
            r"\end{table}",
        ]
        yield "\n".join(lines) + "\n"


def _comments(remarks: Sequence[str]) -> list[str]:
    return [f"% {printable(remark)}" for remark in remarks if isinstance(remark, Advice)]


def _paragraph(text: str) -> str:
    def breakable(word: str) -> str:
        parts = pieces(word, _LONGEST_WORD) if width_of(word) > _LONGEST_WORD else [word]
        return r"\hspace{0pt}".join(map(latex_text, parts))

    return " ".join(map(breakable, printable(text).split(" ")))


def _tabular(panel: Panel) -> str:
    heading, *rows = panel
    lines = [
        f"\\begin{{tabular}}{{l{'r' * (len(heading) - 1)}}}",
        r"\toprule",
        _row(heading, "b"),
        r"\midrule",
        *(_row(row, "t") for row in rows),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines)


def _row(cells: Sequence[Cell], anchor: str) -> str:
    """`anchor` says whether cells of several lines are aligned at the top or the bottom."""
    return " & ".join(_cell(cell, anchor, index == 0) for index, cell in enumerate(cells)) + r" \\"


def _cell(cell: Cell, anchor: str, is_name: bool) -> str:
    lines = [latex_text(line) for line in cell.lines]
    if cell.best:
        lines = [f"\\textbf{{{line}}}" for line in lines]
    if len(lines) == 1:
        return lines[0]
    side, between = ("l", rf"\\\hspace*{{{INDENT}em}}") if is_name else ("r", r"\\")
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{between.join(lines)}\end{{tabular}}"
