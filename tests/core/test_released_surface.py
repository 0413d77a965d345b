"""A program written against any release keeps working."""

import json

import pytest

from support import ROOT
from surface import described, surface

# Defaults that have changed without a break. Progress now also shows unasked in a notebook.
WIDENED = {"/names/theatrebench.run/parameters/progress/default"}


def breaks(released, today, path=""):
    for name, old in released.items():
        if f"{path}/{name}" in WIDENED:
            continue
        if name not in today:
            yield f"{path}/{name} is gone"
        elif isinstance(old, dict):
            yield from breaks(old, today[name], f"{path}/{name}")
        elif today[name] != old and (name, old) != ("required", True):
            yield f"{path}/{name} was {old}, and is {today[name]}"
    if path.endswith("/parameters"):
        added = today.keys() - released.keys()
        yield from (
            f"{path}/{name} is new and required" for name in added if today[name]["required"]
        )


@pytest.mark.parametrize("file", sorted((ROOT / "tests/released").iterdir()), ids=lambda f: f.stem)
def test_nothing_released_is_gone(file):
    assert list(breaks(json.loads(file.read_text()), surface())) == []


@pytest.mark.parametrize(
    ("later", "broken"),
    [
        (lambda a, b=1, *, c=2: 0, False),
        (lambda a=0, b=1: 0, False),
        (lambda a: 0, True),
        (lambda a, b: 0, True),
        (lambda a, b=2: 0, True),
        (lambda a, *, b=1: 0, True),
        (lambda a, c=2, b=1: 0, True),
        (lambda a, b=1, *, c: 0, True),
    ],
)
def test_adding_passes_and_removing_fails(later, broken):
    assert bool(list(breaks(described(lambda a, b=1: 0), described(later)))) == broken
