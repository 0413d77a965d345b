"""Which stored variants of a method are one version of it, and how `-m` names them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import InputError, unknown
from theatrebench._input.params import expand, parse_choice, split_version
from theatrebench._runs.task import version_name
from theatrebench._store import queries

Variant = Mapping[str, Any]


def read_variants(db: Database) -> dict[str, dict[str, Any]]:
    """Each row, with its `version`, that version's date, and whether it is `superseded`."""
    found = queries.rows(db, "SELECT * FROM variants ORDER BY first_used")
    variants = [queries.parse_fields(row, ["params", "defaults", "versions"]) for row in found]
    dates: dict[tuple[str, ...], str] = {}
    current = newest(variants)
    for variant in variants:
        variant["version"] = version_name(variant["code"], variant["versions"], variant["params"])
        key = variant["problem"], variant["method"], variant["version"]
        variant["version_date"] = dates.setdefault(key, variant["first_used"])
        variant["superseded"] = variant["id"] not in current
    return {variant["id"]: variant for variant in variants}


def newest(variants: Iterable[Variant]) -> set[str]:
    """The ids of the variants of each method that were asked for last, or agree with those.

    What a method depends on may vary with its parameters, as a solver does, so only what two
    variants both depend on has to agree.
    """
    by_method = defaultdict(list)
    for variant in sorted(variants, key=lambda v: (v["last_used"], v["id"]), reverse=True):
        by_method[variant["problem"], variant["method"]].append(variant)
    kept = set()
    for first, *others in by_method.values():
        kept.add(first["id"])
        versions, settings = dict(first["versions"]), {_setting(first)}
        for variant in others:
            agrees = variant["last_used"] == first["last_used"] or all(
                versions.get(name, value) == value for name, value in variant["versions"].items()
            )
            alike = (variant["code"], variant["params"].keys()) == (
                first["code"],
                first["params"].keys(),
            )
            if agrees and alike and _setting(variant) not in settings:
                kept.add(variant["id"])
                settings.add(_setting(variant))
                versions = {**variant["versions"], **versions}
    return kept


def _setting(variant: Variant) -> str:
    return repr(sorted(variant["params"].items()))


def is_named(variant: Variant, text: str) -> bool:
    """A method's name stands for all its variants; `@version` and parameters narrow that down."""
    method = variant["method"]
    text, version = split_version(text, [method])
    if not variant["version"].startswith(version):
        return False
    if not text.startswith(f"{method}:"):
        return bool(text == method)
    try:
        return variant["params"] in expand(parse_choice(text, [method]), variant["params"])
    except InputError:
        return False


def named(
    variants: Mapping[str, Variant], texts: Iterable[str], others: Collection[str] = ()
) -> set[str]:
    """The ids that any of these stands for. Each must stand for some, or be among `others`."""
    ids = set()
    for text in texts:
        found = {key for key, variant in variants.items() if is_named(variant, text)}
        if not found and text not in others:
            names = (
                n for v in variants.values() for n in (v["method"], f"{v['method']}@{v['version']}")
            )
            raise unknown("stored method", text, [*names, *others])
        ids |= found
    return ids
