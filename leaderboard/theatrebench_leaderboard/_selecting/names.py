"""What people read in place of labels: names of their own, or labels cut to what differs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from theatrebench import InputError
from theatrebench._toolkit import unknown
from theatrebench_leaderboard._selecting.comparison import Comparison, Entrant
from theatrebench_leaderboard._selecting.labels import matches


def check_names(comparisons: Sequence[Comparison], names: Mapping[str, str]) -> None:
    everyone = [entrant for comparison in comparisons for entrant in comparison.entrants]
    for method, name in names.items():
        if not isinstance(method, str) or not isinstance(name, str) or not name.strip():
            raise InputError(f"names: {method!r} needs some text for its name, not {name!r}")
        if not any(matches(entrant, method) for entrant in everyone):
            known = (text for entrant in everyone for text in (entrant.label, entrant.method))
            raise unknown("method to name", method, known)


def renamed(comparison: Comparison, names: Mapping[str, str]) -> Comparison:
    """The most exact choice names an entrant. Those that share a name keep what sets them apart."""
    if not names:
        return comparison
    chosen = [
        max((text for text in names if matches(entrant, text)), key=len, default=None)
        for entrant in comparison.entrants
    ]
    entrants = []
    for entrant, text in zip(comparison.entrants, chosen, strict=True):
        if text is not None:
            apart = ", ".join(entrant.distinctions) if chosen.count(text) > 1 else ""
            entrant = replace(entrant, display=f"{names[text]} ({apart})" if apart else names[text])
        entrants.append(entrant)
    if name := _given_twice(entrants):
        labels = " and ".join(entrant.label for entrant in entrants if entrant.name == name)
        raise InputError(f"{labels} would have the same name, {name!r}")
    return replace(comparison, entrants=entrants)


def abridged(comparison: Comparison) -> Comparison:
    """Labels keep only the parameters that differ, and a remark has the others."""
    cut = {e.method: e.shared for e in comparison.entrants if e.shared and not e.display}
    entrants = [replace(e, display=e.display or e.brief) for e in comparison.entrants]
    if not cut or _given_twice(entrants):
        return comparison
    settings = "; ".join(f"{method} has {', '.join(shared)}" for method, shared in cut.items())
    remarks = [f"Throughout, {settings}.", *comparison.remarks]
    return replace(comparison, entrants=entrants, remarks=remarks)


def _given_twice(entrants: Sequence[Entrant]) -> str | None:
    counts = Counter(entrant.name for entrant in entrants)
    return next((name for name, count in counts.items() if count > 1), None)
