"""Any text as LaTeX that pdflatex prints."""

import re
import unicodedata

from theatrebench._toolkit import file_name, printable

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
