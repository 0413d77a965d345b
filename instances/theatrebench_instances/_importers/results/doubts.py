"""Figures that are unlikely to be costs: placeholders for a failure, and values beyond a bound."""

import logging
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import contradicts, count_of
from theatrebench_instances._importers.tables.questions import listed

# A round figure this many times the highest other one is no cost.
_OUT_OF_SCALE = 10
# With nothing to compare it to, it must be this large.
_HUGE = 1e7
_NINES = re.compile(r"9{5,}(\.9+)?")
_ROUND = re.compile(r"9999?|10000|[1-9]0{5,}|([1-8])\1{5,}")
_LARGEST_WHOLE = {float(2**bits - less) for bits in (31, 32, 53, 63, 64) for less in (0, 1)}

_log = logging.getLogger("theatrebench")


def check_placeholders(
    file: object, figures: Iterable[float], best_known: Iterable[float | None]
) -> None:
    """`best_known` has the values of the table's instances, for their scale."""
    values = set(figures)
    texts = {value: f"{abs(value):.4f}".rstrip("0").rstrip(".") for value in values}
    extreme = {v for v in values if abs(v) >= 1e15 or abs(v) in _LARGEST_WHOLE}
    nines = {v for v in values if _NINES.fullmatch(texts[v])}
    whole = {v for v in values if _ROUND.fullmatch(texts[v])}
    below = {v for v in values if v in (-1, -9, -99, -999, -9999)}
    usual = [*(values - extreme - nines - whole - below), *filter(None, best_known)]
    highest = max(map(abs, usual), default=_HUGE / _OUT_OF_SCALE)
    suspects = {v for v in extreme | whole if abs(v) >= _OUT_OF_SCALE * highest}
    suspects |= {v for v in nines if not usual or abs(v) > highest}
    suspects |= below if min(usual, default=-math.inf) > 0 else set()
    if names := [
        f"{value:.15g}" if abs(value) < 1e15 else repr(value) for value in sorted(suspects)
    ]:
        raise InputError(
            f"{file}: {listed(names)} may stand for no solution; if so, add "
            f"{' '.join(f'--failed-value {name}' for name in names[:10])}, "
            "and if every figure is a cost, add --failed-value none"
        )


def warn_of_bounds(
    results: Mapping[tuple[str, str], float | None],
    shipped: Mapping[str, Mapping[str, Any]],
    maximise: bool,
) -> None:
    """`shipped` has the suite's rows, by their instances in lower case."""
    beyond: dict[str, list[str]] = {}
    for (instance, method), value in results.items():
        bound = shipped.get(instance.casefold(), {}).get("bound")
        if None not in (value, bound) and contradicts(
            value or 0, bound or 0, -1 if maximise else 1
        ):
            beyond.setdefault(method, []).append(f"{instance} ({value:.10g} against {bound:.10g})")
    for method, places in beyond.items():
        _log.warning(
            "%s has %s %s the suite's bounds, where no solution can be: %s; "
            "check that the column holds objectives",
            *(method, count_of(len(places), "value"), "above" if maximise else "below"),
            listed(places),
        )
