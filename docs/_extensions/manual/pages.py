"""Fills in the generated pages, and makes the site's contents from the lists of docs/index.md."""

import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from manual import api, commands, records
from manual.docstrings import paragraphs

_FRONT_DOOR = """<!doctype html>
<meta charset="utf-8">
<meta http-equiv="refresh" content="0; url={0}">
<title>Theatrebench</title>
<a href="{0}">The manual</a>
"""


def _generated(app: Sphinx, name: str) -> str:
    docs = Path(app.srcdir, "docs")
    match name:
        case "docs/reference/api":
            return api.packages()
        case "docs/reference/problems":
            return api.problems({page.stem for page in docs.glob("*.md")})
        case "docs/reference/commands":
            return commands.page((docs / "commands.md").read_text("utf-8"))
        case "docs/reference/best-known":
            return records.page(Path(app.outdir, name).parent)
    return ""


def _contents(index: str) -> str:
    """Each heading is a part of the site, which holds the pages that are listed under it."""
    trees = []
    for part in index.split("\n## ")[1:]:
        links = re.findall(r"\[([^]]+)\]\(([^)#]+)\.(?:md|ipynb)\)", part)
        entries = "".join(f"{title} <{path}>\n" for title, path in links)
        trees.append(f"```{{toctree}}\n:hidden:\n:caption: {part.splitlines()[0]}\n\n{entries}```")
    return paragraphs(*trees)


def _complete(app: Sphinx, name: str, source: list[str]) -> None:
    if name == app.config.root_doc:
        source[0] = paragraphs(source[0], _contents(source[0]))
    elif generated := _generated(app, name):
        # A quotation tells the repository's readers what is missing there.
        source[0] = paragraphs(re.sub(r"(?m)^> .*", "", source[0]), generated)


def _write_front_door(app: Sphinx) -> list[Any]:
    text = _FRONT_DOOR.format(f"{app.config.root_doc}.html")
    Path(app.outdir, "index.html").write_text(text, "utf-8")
    return []


def setup(app: Sphinx) -> None:
    app.connect("source-read", _complete)
    app.connect("html-collect-pages", _write_front_door)
