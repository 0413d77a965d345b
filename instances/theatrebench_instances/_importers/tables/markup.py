"""Tables as papers print them: Markdown, LaTeX, and the marks around a figure."""

import re
from collections.abc import Iterable, Iterator

MARKDOWN_RULE = re.compile(r"^(?=.*\|)(?=.*-)[ \t|:+-]+$", re.MULTILINE)
LATEX_ROW = re.compile(r"^.*&.*\\\\[^&\n]*$", re.MULTILINE)

_STYLES = r"textbf|mathbf|bm|boldsymbol|textit|emph|underline|texttt|textsc|text|mathrm|num"
_EMPHASIS = [
    re.compile(rf"\\(?:{_STYLES})\s*\{{(?P<text>[^{{}}]*)\}}"),
    re.compile(r"\{\\(?:bf|bfseries|it|em)\b\s*(?P<text>[^{}]*)\}"),
    re.compile(r"^\\(?:bf|bfseries)\b(?P<text>.*)"),
    re.compile(r"<(b|strong|i|em|u)>(?P<text>.*?)</\1>"),
    re.compile(r"(\*\*|`|\$)(?P<text>.+?)\1"),
    re.compile(r"^(__?|\*)(?P<text>.+)\1$"),
]
_SUPERSCRIPT = re.compile(r"<sup>.*?</sup>|(\^|\\textsuperscript)\{[^{}]*\}|\^(\\[a-z]+|[*a-z])")
_SIGNS = "*∗⋆★†‡§¶#⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈ↑↓▲▼ "
# A spread, a remark in brackets, or the letter of a footnote.
_AFTERWORD = re.compile(
    rf"(?<=[\d{_SIGNS}])(?:(?:±|\+/?[-−]|\\pm).*|\([^()]*\)|\[[^\[\]]*\]|\\d?dag(?:ger)?|[a-d])$"
)
_MARK = re.compile(rf"[\\<`$_^{{±(\[+{_SIGNS.strip()}]|[a-d]$")
_LATEX_RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule|addlinespace)(?:\[.*?\])?"
    r"|\\(?:cline|cmidrule)(?:\(.*?\))?\{.*?\}|\\(?:row|cell)color(?:\[.*?\])?\{.*?\}"
)
_LATEX_COLUMNS = re.compile(r"\\multicolumn\{(\d{1,3})\}\{(?:[^{}]|\{[^{}]*\})*\}\{(.*)\}")
_LATEX_ROWS = re.compile(r"\\multirow(?:\[.\])?\{.*?\}\{.*?\}\{(.*)\}")


def plain(text: str) -> str:
    """Without bold, italics and escapes."""
    if not _MARK.search(text):
        return text.strip()
    for pattern in _EMPHASIS * 2:
        text = pattern.sub(r"\g<text>", text)
    return re.sub(r"\\([_%&#*|])", r"\1", text).strip()


def bare_figure(text: str) -> str:
    """3900 from 3900*, **3900**, 3900 ± 12 or 3900 (2.1%)."""
    if not _MARK.search(text):
        return text
    text = plain(_SUPERSCRIPT.sub("", text).replace("\\,", "").replace("{,}", ","))
    return _AFTERWORD.sub("", text.strip(_SIGNS)).strip(_SIGNS) or text


def markdown_rows(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, 1):
        if "|" in line and not MARKDOWN_RULE.match(line):
            cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|"))
            yield number, [plain(cell.strip()) for cell in cells]


def latex_rows(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """A row ends at two backslashes, however many lines it takes."""
    pending = ""
    for number, line in enumerate(lines, 1):
        line = _LATEX_RULES.sub("", re.sub(r"(?<!\\)%.*", "", line))
        if opening := re.search(r"\\begin\{(tabular|longtable).*", line):
            pending, line = "", line[opening.end() :]
        line = re.sub(r"\\end\{(tabular|longtable).*", r"\\\\", line)
        *rows, pending = re.split(r"\\\\(?:\[.*?\])?", pending + line)
        for row in rows:
            cells = []
            for cell in re.split(r"(?<!\\)&", row):
                span = _LATEX_COLUMNS.fullmatch(cell.strip())
                text = _LATEX_ROWS.sub(r"\1", span[2] if span else cell.strip())
                cells += [plain(text), *[""] * (int(span[1]) - 1 if span else 0)]
            yield number, cells
