"""Makes the repository's relative links work in the site, and warns of those that lead nowhere.

A link to a page leads to that page. A link to any other file, or to a folder, leads to a page
that is made to show it.
"""

import posixpath
import shutil
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from docutils import nodes
from pygments.lexers import find_lexer_class_for_filename
from sphinx.application import Sphinx
from sphinx.util import logging

_LONGEST_SHOWN = 100_000

_log = logging.getLogger(__name__)


class _Links:
    def __init__(self, app: Sphinx) -> None:
        self._app, self._root = app, Path(app.srcdir)
        self._wanted: set[str] = set()

    def resolve(self, _: Sphinx, doctree: nodes.document, name: str) -> None:
        for link in doctree.findall(nodes.reference):
            address = urlsplit(link.get("refuri", "unwritten:"))
            if address.scheme or address.netloc or link.get("internal"):
                continue
            try:
                link["refuri"] = self._address(name, unquote(address.path), address.fragment)
            except LookupError as error:
                _log.warning("broken link %s: %s", link["refuri"], error, location=link)
                link["refuri"] = "#"
            link["internal"] = True
        source = Path(self._app.env.doc2path(name))
        if source.suffix == ".ipynb" and (title := doctree.next_node(nodes.title)):
            download = self._download(source.relative_to(self._root).as_posix())
            title.parent.insert(1, nodes.raw("", download, format="html"))

    def _address(self, origin: str, written: str, anchor: str) -> str:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(origin), written))
        if written and (path.startswith(("/", "..")) or not (self._root / path).exists()):
            raise LookupError("the repository has no such file")
        page = self._page_of(path) if written else origin
        address = self._app.builder.get_relative_uri(origin, page)
        return f"{address}#{self._target(page, unquote(anchor))}" if anchor else address

    def _page_of(self, path: str) -> str:
        is_folder = (self._root / path).is_dir()
        page = self._app.env.path2doc(self._root / path)
        if page in self._app.env.found_docs:
            return page
        page = posixpath.normpath(f"{path}/index") if is_folder else path
        if page not in self._app.env.found_docs:
            self._wanted.add(path)
        return page

    def _target(self, page: str, anchor: str) -> str:
        """An anchor is a heading as GitHub spells it, or a full name in the API."""
        env = self._app.env
        headings = env.metadata.get(page, {}).get("myst_slugs", {})
        if anchor in headings:
            return str(headings[anchor][1])
        entry = env.domains.python_domain.objects.get(anchor)
        if entry is None or entry.docname != page:
            raise LookupError("that page has no such heading")
        return entry.node_id

    def pages(self, _: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
        done: set[str] = set()
        while waiting := self._wanted - done:
            done.add(path := min(waiting))
            page = self._page_of(path)
            body = self._folder(page, path) if (self._root / path).is_dir() else self._file(path)
            title = escape(path)
            yield page, {"title": title, "body": f"<h1>{title}</h1>{body}"}, "page.html"

    def _folder(self, page: str, path: str) -> str:
        items = []
        for file in sorted((self._root / path).rglob("*")):
            inside = file.relative_to(self._root / path)
            if file.is_file() and not any(p.startswith((".", "__pycache__")) for p in inside.parts):
                target = self._page_of(file.relative_to(self._root).as_posix())
                address = self._app.builder.get_relative_uri(page, target)
                items.append(f'<li><a href="{address}">{escape(inside.as_posix())}</a></li>')
        return f"<ul>{''.join(items)}</ul>"

    def _file(self, path: str) -> str:
        content = (self._root / path).read_bytes()
        if len(content) > _LONGEST_SHOWN or b"\0" in content:
            return self._download(path)
        lexer = find_lexer_class_for_filename(path)
        shown = self._app.builder.highlighter.highlight_block(  # type: ignore[attr-defined]
            content.decode(errors="replace"), lexer.aliases[0] if lexer else "text", force=True
        )
        return f'{self._download(path)}<div class="highlight-default">{shown}</div>'

    def _download(self, path: str) -> str:
        """A link to a copy of the file, which is put beside its page."""
        copy = Path(self._app.outdir, path)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(self._root / path, copy)
        name = escape(copy.name)
        return f'<p><a download href="{name}">Download {name}</a></p>'


def setup(app: Sphinx) -> None:
    links = _Links(app)
    app.connect("doctree-resolved", links.resolve)
    app.connect("html-collect-pages", links.pages)
