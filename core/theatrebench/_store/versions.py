"""Which stored variants of a method are one version of it, and how `-m` names them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import InputError, unknown
from theatrebench._input.params import expand, parse_choice, split_version
from theatrebench._runs.task import IMPORTED, version_name
from theatrebench._store import queries

Variant = Mapping[str, Any]


def read_variants(db: Database) -> dict[str, dict[str, Any]]:
    """Each row, with its `version`, that version's date, and whether it is `superseded`."""
    found = queries.rows(db, "SELECT * FROM variants ORDER BY first_used")
    variants = [queries.parse_fields(row, ["params", "defaults", "versions"]) for row in found]
    dates: dict[tuple[str, ...], str] = {}
    current = newest(variants)
    latest = {
        (v["problem"], v["method"]): v for v in sorted(variants, key=lambda v: v["last_used"])
    }
    defaults = {key: variant["defaults"] for key, variant in latest.items()}
    for variant in variants:
        # A bare name in a label stands for today's defaults, as it does after `-m`.
        variant["defaults"] = variant["defaults"] | defaults[variant["problem"], variant["method"]]
        variant["version"] = version_name(variant["code"], variant["versions"], variant["params"])
        key = variant["problem"], variant["method"], variant["version"]
        variant["version_date"] = dates.setdefault(key, variant["first_used"])
        variant["superseded"] = variant["id"] not in current
    return {variant["id"]: variant for variant in variants}


def newest(variants: Iterable[Variant]) -> set[str]:
    """The ids of the variants of each method's code that was asked for last.

    Other `versions` alone need not be older ones, since they may go with the parameters, as a
    data file does. `run` can tell, and has then marked the variant as `retired`.
    """
    by_method = defaultdict(list)
    for variant in sorted(
        variants, key=lambda v: (v["last_used"], -v["retired"], v["id"]), reverse=True
    ):
        by_method[variant["problem"], variant["method"], variant["code"] == IMPORTED].append(
            variant
        )
    kept: dict[tuple[Any, ...], str] = {}
    for key, listed in by_method.items():
        for variant in listed:
            if _code(variant) == _code(listed[0]) and variant["retired"] <= listed[0]["retired"]:
                kept.setdefault((*key, _setting(variant)), variant["id"])
    return set(kept.values())


def may_differ(variants: Sequence[Variant]) -> bool:
    """Whether variants of a method are not known to be of one version."""
    if len({_code(variant) for variant in variants}) > 1:
        return True
    values = defaultdict(set)
    for variant in variants:
        for name, value in variant["versions"].items():
            values[name].add(value)
    conflict = any(len(found) > 1 for found in values.values())
    repeated = len({_setting(v) for v in variants}) < len({v["id"] for v in variants})
    return repeated or (conflict and len({variant["last_used"] for variant in variants}) > 1)


def _code(variant: Variant) -> tuple[str, ...]:
    return variant["code"], *sorted(variant["params"])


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
