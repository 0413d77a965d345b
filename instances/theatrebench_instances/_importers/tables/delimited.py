"""The lines of a text file, one at a time, in whatever encoding and with whatever delimiter."""

import codecs
import csv
import io
import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from statistics import multimode

from theatrebench import InputError
from theatrebench._toolkit import unicode_encoding
from theatrebench_instances._importers.tables import markup
from theatrebench_instances._importers.tables.cells import Line, Sheet, is_value, share_of

_log = logging.getLogger("theatrebench")
# In order of preference, since a comma may also be a decimal mark.
_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 200
_GAP = re.compile(r" {2,}")
_RULE = re.compile(r"--+( {2,}--+)+")
_WORD = re.compile(r'"[^"]*"(?!\S)|\S+')
_DELIMITED = re.compile(r'[\t;|]|(?<!\d),|,(?!\d)|^"[^"]*"$')
# Such as 90 min, 1 h 30 or 5 400, in a table of one column.
_ONE_VALUE = re.compile(r"\d[\d.,:]*( ?[^\W\d]+\.?( ?\d+)?){1,3}|\d{1,2} \d{3}([.,]\d+)?")


def text_sheet(path: Path, content: bytes, encoding: str | None) -> Sheet:
    stream = _stream(content, _encoding(path, content, encoding))
    texts = map(_without_wrapping, stream)
    first = list(islice(texts, _SAMPLE_LINES))
    sample = "".join(first)[:100_000]
    if declared := re.match(r'"?sep=(.)"?.*', sample, re.IGNORECASE):
        return Sheet(_lines(path, chain(["\n"], first[1:], texts), declared[1]), declared[1])
    for sign, split in (
        (markup.MARKDOWN_RULE, markup.markdown_rows),
        (markup.LATEX_ROW, markup.latex_rows),
    ):
        if any(sign.match(text[:2000].rstrip("\n")) for text in first):
            return Sheet((Line(*row) for row in split(chain(first, texts))), "|")
    delimiter = max(_DELIMITERS, key=lambda candidate: _rows_split_by(sample, candidate))
    widths = {len(_GAP.split(text.strip())) for text in first if text.strip()}
    evenly_spaced = len(widths) == 1 and widths != {1} and not _rows_split_by(sample, delimiter)
    if evenly_spaced or any(_RULE.fullmatch(text.strip()) for text in first):
        return Sheet(_aligned(path, chain(first, texts)), " ")
    if width := _spaced_width(first):
        return Sheet(_spaced(path, chain(first, texts), width), " ")
    return Sheet(_lines(path, chain(first, texts), delimiter), delimiter)


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(text)]


def _spaced_width(texts: Sequence[str]) -> int:
    """The number of columns, if single spaces part them, and otherwise 0."""
    filled = [text.strip() for text in texts if text.strip()]
    width = max(multimode(len(_words(text)) for text in filled), default=0)
    rows = [text for text in filled if len(_words(text)) == width]
    if width < 2 or 2 * len(rows) <= len(filled) or any(map(_DELIMITED.search, rows)):
        return 0
    # `Case 1,90` has two cells, unless a line without a comma shows that it is a decimal mark.
    commas = [text for text in filled if "," in text]
    if all("," in text for text in rows) or 2 * len(commas) > len(filled) > len(rows):
        return 0
    if all(map(_ONE_VALUE.fullmatch, rows[1:])):
        return 0
    columns = zip(*map(_words, rows[1:]), strict=True)
    return width if any(share_of(column, is_value) >= 0.5 for column in columns) else 0


def _spaced(path: Path, texts: Iterable[str], width: int) -> Iterator[Line]:
    """Lines of another width are titles until the table begins."""
    begun = False
    for number, text in enumerate(texts, 1):
        cells = _words(text)
        begun = begun or len(cells) == width
        if not begun and not re.match(r"\s*\S*\d", text):
            cells = [text]
        elif len(cells) > 1 and len(cells) != width:
            raise InputError(
                f"{path}: line {number}: has {len(cells)} cells between its spaces, not {width}; "
                "put a cell with spaces in quotation marks, or save the table as CSV"
            )
        yield Line(number, cells)


def _aligned(path: Path, texts: Iterable[str]) -> Iterator[Line]:
    """Columns that are lined up with spaces. An empty cell would shift the others."""
    width = 0
    for number, text in enumerate(texts, 1):
        cells = _GAP.split(text.strip())
        if len(cells) > 1 and not _RULE.fullmatch(text.strip()):
            if len(cells) != (width := width or len(cells)):
                raise InputError(
                    f"{path}: line {number}: has {len(cells)} cells between its spaces, "
                    f"not {width}; save the table as CSV"
                )
            yield Line(number, cells)


def _without_wrapping(text: str) -> str:
    """Files get a mark at either end, a terminal's colours, or the fence of a code block."""
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\x1b" in text:
        text = re.sub(r"\x1b\[[\d;]*m", "", text)
    return "\n" if text.startswith("```") else text


def _stream(content: bytes, encoding: str) -> io.TextIOWrapper:
    name = codecs.lookup(encoding).name
    if name in ("utf-16", "utf-32") and unicode_encoding(content) != name:
        name += "-le"
    return io.TextIOWrapper(io.BytesIO(content), name)


def _encoding(path: Path, content: bytes, given: str | None) -> str:
    encoding = given or unicode_encoding(content)
    try:
        if not given and encoding == "utf-8" and not _decodes(path, content, encoding):
            _log.warning(
                "%s is not UTF-8, so it is read as Windows-1252; --encoding names another", path
            )
            encoding = "cp1252"
        if not _decodes(path, content, encoding):
            # Only decoding it whole tells the place.
            content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {given!r}; examples are cp1250 and mac-roman") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: byte 0x{error.object[error.start]:02x} cannot be decoded; "
            "name the file's encoding with --encoding, or save it as UTF-8"
        ) from None
    return encoding


def _decodes(path: Path, content: bytes, encoding: str) -> bool:
    stream = _stream(content, encoding)
    try:
        while text := stream.read(2**20):
            if "\0" in text.rstrip("\0"):
                raise InputError(f"{path}: is neither CSV text nor an Excel workbook")
    except UnicodeDecodeError:
        return False
    return True


def _lines(path: Path, texts: Iterable[str], delimiter: str) -> Iterator[Line]:
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if reader.line_num > first and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark is not closed")
            yield Line(first, cells)
            first = reader.line_num + 1
    except csv.Error as error:
        cause = "a quotation mark is not closed" if "field limit" in str(error) else error
        raise InputError(f"{path}: line {first}: {cause}") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may span lines, but not hold a whole row's worth of delimiters in one of them."""
    later_lines = [line for cell in cells for line in cell.split("\n")[1:]]
    return any(line.count(delimiter) >= max(1, len(cells) - 1) for line in later_lines)


def _rows_split_by(sample: str, delimiter: str) -> int:
    return sum(len(row) > 1 for row in csv.reader(io.StringIO(sample), delimiter=delimiter))
