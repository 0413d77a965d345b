"""Holds the finished site to working from disk: it loads nothing else, and has no dead link."""

import os
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sphinx.application import Sphinx
from sphinx.util import logging

_log = logging.getLogger(__name__)


class _Page(HTMLParser):
    def __init__(self, file: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = {"", "top"}
        self.addresses: set[tuple[str, str]] = set()
        self.feed(file.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.anchors.add(dict(attrs).get("id"))
        self.addresses |= {(tag, value) for key, value in attrs if value and key in ("href", "src")}


def faults_in(site: Path) -> Iterator[str]:
    """An outside address may be linked to, and is never visited."""
    pages = {file: _Page(file) for file in sorted(site.rglob("*.html"))}
    for file, page in pages.items():
        for tag, written in sorted(page.addresses):
            address, place = urlsplit(written), file.relative_to(site)
            if address.scheme or address.netloc:
                if tag != "a" and address.scheme != "data":
                    yield f"{place} loads {written} from outside the site"
                continue
            path = os.path.normpath(file.parent / unquote(address.path))
            target = Path(path) if address.path else file
            if not target.is_relative_to(site) or not target.is_file():
                yield f"{place} refers to {written}, which is not in the site"
            elif target in pages and unquote(address.fragment) not in pages[target].anchors:
                yield f"{place} refers to {written}, but that page has no such anchor"


def _check(app: Sphinx, error: Exception | None) -> None:
    for fault in () if error else faults_in(Path(app.outdir)):
        _log.warning("%s", fault)


def setup(app: Sphinx) -> None:
    # Last, after the other extensions have copied their files.
    app.connect("build-finished", _check, priority=900)
