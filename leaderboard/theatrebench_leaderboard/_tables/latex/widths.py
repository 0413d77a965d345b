"""How wide a text is in LaTeX's default font, and where it may break. Lengths are in ems."""

import re
import unicodedata
from functools import lru_cache

from theatrebench_leaderboard._tables.latex.escaping import latex_text

# Computer Modern's advance widths, rounded up. Any other character counts as a whole em.
_WIDTHS = {
    char: width
    for chars, width in {
        "il.,:;!'[]|": 0.28,
        "fj": 0.31,
        " -": 0.34,
        "I_": 0.37,
        "rst()": 0.40,
        "cez": 0.45,
        "ago0123456789*/$?{}\\^~`J": 0.515,
        "kqvxy": 0.53,
        'bdhnpuS"': 0.56,
        "BEFLPZ": 0.71,
        "wACDHNRTUVXY": 0.75,
        "GKOQ=+<>@&": 0.79,
        "m%#": 0.84,
        "W": 1.03,
    }.items()
    for char in chars
} | dict.fromkeys("0123456789", 0.5)
BOLD = 1.16
# A line may end after any of these, or at a space.
_PIECES = re.compile(r"[^-:,=_/ ]*[-:,=_/ ]*")
_NUMBER = re.compile(r"[-<]?[0-9.]+\*?")


@lru_cache(maxsize=1024)
def _char_width(char: str) -> float:
    if "U+" in (code := latex_text(char)):
        return width_of(re.sub("[{}]", "", code))
    return _WIDTHS.get(unicodedata.normalize("NFD", char)[0], 1.0)


def width_of(text: str) -> float:
    return sum(map(_char_width, text))


def pieces(text: str, longest: float) -> list[str]:
    """The text, cut wherever a line may end. Only a word that is too long is cut elsewhere."""
    if _NUMBER.fullmatch(text) and width_of(text) <= longest:
        return [text]
    found: list[str] = []
    for word in filter(None, _PIECES.findall(text)):
        found += [word] if width_of(word.rstrip()) <= longest else _filled(list(word), longest)
    return found


def lines(text: str, width: float, longest: float) -> list[str]:
    """Lines of that width, or of a piece of up to `longest` where one is wider."""
    if width_of(text) <= width:
        return [text]
    return [line.strip() for line in _filled(pieces(text, longest), width)]


def _filled(parts: list[str], width: float) -> list[str]:
    found = [""]
    for part in parts:
        if found[-1] and width_of((found[-1] + part).rstrip()) > width:
            found.append("")
        found[-1] += part
    return found
