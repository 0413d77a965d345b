"""The leaderboard's page of records, as a page of the manual."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from bs4 import BeautifulSoup, Tag

import theatrebench
from manual.docstrings import markdown, paragraphs
from theatrebench_leaderboard import leaderboard


def page(folder: Path) -> str:
    """The shipped values, with their solutions written into the folder of the page."""
    with tempfile.TemporaryDirectory() as scratch:
        empty = Path(scratch, "empty.db")
        theatrebench.merge([], empty)
        site = leaderboard(empty, out=Path(scratch, "site")).parent
        shutil.copytree(site / "records", folder / "records", dirs_exist_ok=True)
        shutil.copy(site / "sort.js", folder)
        html = BeautifulSoup((site / "records.html").read_text("utf-8"), "html.parser")
    return paragraphs(*_parts(html), '<script defer src="sort.js"></script>')


def _parts(html: BeautifulSoup) -> Iterator[str]:
    """Headings become Markdown, so that the contents and the search know the suites."""
    for problem, suites in zip(html.select(".facts dt"), html.select(".facts dd"), strict=True):
        links = (f"[{link.text}](#{link.text})" for link in suites.select("a"))
        yield f"- {problem.text}: {', '.join(links)}"
    for part in html.select("main > h2, main > h2 ~ *"):
        yield f"## {markdown(part.text)}" if part.name == "h2" else _as_block(part)


def _as_block(part: Tag) -> str:
    for table in part.select("table"):
        table["class"] = "docutils sortable"
    # A blank line would end the block of HTML.
    return "\n".join(line for line in str(part).splitlines() if line.strip())
