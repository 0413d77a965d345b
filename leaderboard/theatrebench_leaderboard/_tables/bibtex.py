"""BibTeX for the methods and suites of a report. A plugin's reference stays text."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from theatrebench._toolkit import Registry, printable
from theatrebench_leaderboard._selecting.comparison import Comparison
from theatrebench_leaderboard._tables.bibliography import KNOWN, SOFTWARE
from theatrebench_leaderboard._tables.formats import latex_text, slug

# "Doe, Roe and Poe (2020). Title. Where". Any other form may be misread, so it is kept whole.
_NAME = r"(?:(?! and | et al)[^,.&()])+"
_REFERENCE = re.compile(
    rf"(?P<authors>{_NAME}(?:(?:, {_NAME})* and {_NAME})?) \((?P<year>[0-9]{{4}})\)\. "
    r"(?P<title>.+?)(?:\. (?P<where>[A-Z].*?))?\.?"
)
_OUR_PLUGINS = ("theatrebench-methods", "theatrebench-instances")


def bibtex(comparisons: Iterable[Comparison], registry: Registry) -> str:
    """An entry for each work, under a comment that says what it is the source of."""
    cited: dict[str, dict[str, None]] = defaultdict(dict, {SOFTWARE: {"the platform": None}})
    uncited: dict[str, None] = {}
    for comparison in comparisons:
        for subject, reference, plugin in _subjects(comparison, registry):
            if reference.strip():
                cited[_entry(" ".join(reference.split()))][subject] = None
            elif plugin in _OUR_PLUGINS:
                cited[SOFTWARE][subject] = None
            else:
                uncited[subject] = None
    parts = [f"{_comment('For', subjects)}\n{entry}\n" for entry, subjects in cited.items()]
    return "\n".join([*parts, *([f"{_comment('No reference for', uncited)}\n"] if uncited else [])])


def _subjects(comparison: Comparison, registry: Registry) -> Iterator[tuple[str, str, str]]:
    """The suite and each method, with its reference and its plugin."""
    suite = registry.suites.get(comparison.suite)
    source = (suite.spec.reference, suite.plugin.source.name) if suite else ("", "")
    yield f"suite {comparison.suite}", *source
    for entrant in comparison.entrants:
        name = "/".join(filter(None, [comparison.problem, entrant.method]))
        yield name, entrant.variant["reference"] or "", entrant.variant.get("plugin", "")


def _comment(start: str, subjects: Iterable[str]) -> str:
    # BibTeX has no comments: it skips text until an at sign, wherever that stands.
    return f"% {start} {printable(', '.join(subjects)).replace('@', ' at ')}"


def _entry(reference: str) -> str:
    for start, entry in KNOWN.items():
        if reference.startswith(start):
            return entry.strip()
    suffix = hashlib.sha256(reference.encode(errors="replace")).hexdigest()[:6]
    if parts := _REFERENCE.fullmatch(reference):
        authors = re.split(", | and ", parts["authors"])
        key = f"{slug(authors[0])}{parts['year']}-{suffix}"
        fields = {
            "author": " and ".join(f"{{{_text(author)}}}" for author in authors),
            "title": f"{{{_text(parts['title'])}}}",
            "howpublished": _text(parts["where"] or ""),
            "year": parts["year"],
        }
    else:
        key = f"{slug(reference.split()[0])}-{suffix}"
        fields = {"key": key, "note": _text(reference)}
    lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
    return f"@misc{{{key},\n{lines}}}"


def _text(text: str) -> str:
    # BibTeX counts braces even after a backslash.
    words = {"{": r"\textbraceleft{}", "}": r"\textbraceright{}"}
    return "".join(words.get(part) or latex_text(part) for part in re.split("([{}])", text))
