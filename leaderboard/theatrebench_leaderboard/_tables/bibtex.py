"""BibTeX for the methods and suites of a report. A reference is an entry, or stays text."""

import hashlib
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate

from theatrebench._toolkit import Registry, printable
from theatrebench_leaderboard._selecting.comparison import Comparison
from theatrebench_leaderboard._tables.bibliography import KNOWN, SOFTWARE
from theatrebench_leaderboard._tables.latex.escaping import latex_text, slug

# "Doe, Roe and Poe (2020). Title. Where". Any other form may be misread, so it is kept whole.
_NAME = r"(?:(?! and | et al)[^,.&()])+"
_REFERENCE = re.compile(
    rf"(?P<authors>{_NAME}(?:(?:, {_NAME})* and {_NAME})?) \((?P<year>[0-9]{{4}})\)\. "
    r"(?P<title>.+?)(?:\. (?P<where>[A-Z].*?))?\.?"
)
_ENTRY = re.compile(
    r"@(?!comment|preamble|string)[a-z]+\s*\{\s*(?P<key>[^\s,{}\\%#~]+)\s*,.*\}",
    re.IGNORECASE | re.DOTALL,
)
_OUR_PLUGINS = ("theatrebench-methods", "theatrebench-instances")


def bibtex(comparisons: Iterable[Comparison], registry: Registry) -> str:
    """An entry for each work, under a comment that says what it is the source of."""
    cited: dict[str, dict[str, None]] = defaultdict(dict, {SOFTWARE: {"the platform": None}})
    uncited: dict[str, None] = {}
    for comparison in comparisons:
        for subject, reference, plugin in _subjects(comparison, registry):
            if reference.strip():
                cited[_entry(reference)][subject] = None
            elif plugin in _OUR_PLUGINS:
                cited[SOFTWARE][subject] = None
            else:
                uncited[subject] = None
    parts = [
        f"{_comment('For', subjects)}\n{entry}\n"
        for entry, subjects in zip(_with_own_keys(cited), cited.values(), strict=True)
    ]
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


def as_entry(reference: str) -> str | None:
    """The reference itself, if it is one whole BibTeX entry."""
    first, _, rest = reference.strip().partition("\n")
    text = f"{first}\n{textwrap.dedent(rest)}".strip()
    if not _ENTRY.fullmatch(text):
        return None
    depths = list(accumulate(1 if brace == "{" else -1 for brace in re.findall("[{}]", text)))
    return text if depths[-1] == 0 and min(depths[:-1]) > 0 else None


def _with_own_keys(entries: Iterable[str]) -> Iterator[str]:
    """BibTeX drops an entry whose key it has seen, in any case of letters."""
    seen = set()
    for entry in entries:
        found = _ENTRY.fullmatch(entry)
        assert found is not None
        if found["key"].lower() in seen:
            end = found.end("key")
            entry = f"{entry[:end]}-{_suffix(entry)}{entry[end:]}"
        seen.add(found["key"].lower())
        yield entry


def _suffix(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]


def _entry(reference: str) -> str:
    if given := as_entry(reference):
        return given
    reference = " ".join(reference.split())
    for start, entry in KNOWN.items():
        if reference.startswith(start):
            return entry.strip()
    suffix = _suffix(reference)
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
