"""A user's XML as elements that know their lines. No entity is expanded, and nothing is fetched."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import NoReturn
from xml.parsers import expat

from theatrebench._input.errors import suggestion


@dataclass
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def refuse(self, cause: str) -> NoReturn:
        raise ValueError(f"line {self.line}: <{self.tag}> {cause}")

    def allow(self, attributes: Collection[str] = (), children: Collection[str] = ()) -> None:
        """A misspelt name must not pass for an absent one."""
        for name in self.attributes:
            if name not in attributes and ":" not in name and name != "xmlns":
                self.refuse(f"has the unknown attribute {name!r}; {suggestion(name, attributes)}")
        for child in self.children:
            if child.tag not in children:
                child.refuse(f"does not belong in <{self.tag}>; {suggestion(child.tag, children)}")

    def find(self, tag: str) -> "Element | None":
        found = [child for child in self.children if child.tag == tag]
        if len(found) > 1:
            found[1].refuse(f"appears twice, also on line {found[0].line}")
        return found[0] if found else None

    def child(self, tag: str) -> "Element":
        return self.find(tag) or self.refuse(f"lacks <{tag}>")

    def listed(self, tag: str, item: str) -> list["Element"]:
        """The items of a list, which may be left out."""
        if (group := self.find(tag)) is None:
            return []
        group.allow(children=[item])
        return group.children

    def __getitem__(self, name: str) -> str:
        if name not in self.attributes:
            self.refuse(f"lacks the attribute {name!r}")
        return self.attributes[name]

    def number(self, name: str) -> int:
        if not re.fullmatch(r"\+?[0-9]{1,9}", self[name].strip()):
            self.refuse(f"{name} should be a whole number from 0, not {self[name][:40]!r}")
        return int(self[name])

    def date(self, name: str | None = None) -> date:
        """From an attribute, or else from the text."""
        text = self.text if name is None else self[name].strip()
        parts = re.fullmatch(r"([0-9]{4})-([0-9]{1,2})-([0-9]{1,2})", text)
        try:
            return date(*map(int, parts.groups() if parts else "000"))
        except ValueError:
            self.refuse(f"{name or 'text'} should be a date such as 2014-05-01, not {text[:40]!r}")


def parse(text: str, root: str) -> Element:
    # An editor may leave blank lines above the declaration, which XML forbids.
    body = text.lstrip("\ufeff \t\r\n")
    skipped = text.count("\n", 0, len(text) - len(body))
    parser = expat.ParserCreate()
    open_elements = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag, attributes, parser.CurrentLineNumber + skipped)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def doctype(_: str, system: str | None, public: str | None, has_subset: bool) -> None:
        if system or public or has_subset:
            raise ValueError(
                f"line {parser.CurrentLineNumber + skipped}: a DOCTYPE can define entities, "
                "which are never expanded or fetched; remove it"
            )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: open_elements.pop()
    parser.CharacterDataHandler = lambda piece: open_elements[-1].pieces.append(piece)
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(body, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if len(open_elements) > 1:
            cause += f", inside the <{open_elements[-1].tag}> of line {open_elements[-1].line}"
        raise ValueError(f"line {error.lineno + skipped}: is not valid XML: {cause}") from None
    (top,) = open_elements[0].children
    if top.tag != root:
        top.refuse(f"should be <{root}>")
    return top
