"""What an entrant is called in a table, and which entrants a name after `-m` stands for."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from theatrebench._toolkit import is_named, label_of, legible, may_differ
from theatrebench_leaderboard._selecting.comparison import Entrant


def versioned(entrant: Entrant) -> str:
    return f"{entrant.method}@{entrant.variant['version']}" if entrant.budget else entrant.label


def matches(entrant: Entrant, text: str) -> bool:
    if entrant.reported or text == entrant.label:
        return text == entrant.label
    params, defaults = (legible(entrant.variant[key]) for key in ("params", "defaults"))
    if params != entrant.variant["params"] and text == label_of(entrant.method, params, defaults):
        return True
    # The first release told versions apart as `mine [3fa2c1]`, which --baseline took.
    return is_named(entrant.variant, text.removesuffix(f" [{entrant.variant['id'][:6]}]"))


def labelled(entrants: list[Entrant]) -> list[Entrant]:
    """Each label spells out whatever sets its entrant apart."""
    budgets = [entrant.budget.parts() for entrant in entrants if entrant.budget]
    differing = [len(set(values)) > 1 for values in zip(*budgets, strict=True)]
    methods = {entrant.method for entrant in entrants}
    mixed = {m for m in methods if may_differ([e.variant for e in entrants if e.method == m])}
    values: dict[tuple[str, str], set[str]] = defaultdict(set)
    for entrant in entrants:
        for name, value in entrant.variant["params"].items():
            values[entrant.method, name].add(repr(value))
    result = []
    for entrant, parts in zip(entrants, budgets, strict=True):
        params, defaults = entrant.variant["params"], entrant.variant["defaults"]
        varied = [name for name in params if len(values[entrant.method, name]) > 1]
        name = versioned(entrant) if entrant.method in mixed else entrant.method
        label = label_of(name, params, defaults, also=varied)
        params, defaults = legible(params), legible(defaults)
        budget = ", ".join(part for part, differs in zip(parts, differing, strict=True) if differs)
        apart = _settings({key: params[key] for key in varied})
        versions = [name.removeprefix(entrant.method)] if entrant.method in mixed else []
        suffix = f" ({budget})" if budget else ""
        result.append(
            replace(
                entrant,
                label=label + suffix,
                short=label_of(name, params, defaults, also=varied) + suffix,
                brief=":".join([name, *apart]) + suffix,
                distinctions=[*versions, *apart, *filter(None, [budget])],
                shared=_settings(
                    {k: v for k, v in params.items() if k not in varied and v != defaults.get(k)}
                ),
            )
        )
    return result


def _settings(params: Mapping[str, Any]) -> list[str]:
    return [label_of("", {key: value}, {}, also=[key])[1:] for key, value in params.items()]
