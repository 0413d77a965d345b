"""The lowest reduced cost of any column of one kind, by branch and bound.

A node has chosen some cases, and knows the exact cost of adding any certain number of minutes to
them. The cases that it may still choose count at their means, which Jensen's inequality makes
optimistic, so a knapsack over them bounds the node. The most variable cases are chosen first.
A fraction of a minute's turnover is left out, which is optimistic too.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Flags, Floats, Ints, hot, inlined, kernel
from theatrebench_methods.uncertain_planning.arrays.week import Durations, Week
from theatrebench_methods.uncertain_planning.columns.risk_limit import most_minutes
from theatrebench_methods.uncertain_planning.columns.rows import Column, Rows

DEEPEST = 48
_TAPS = 8


class _Items(NamedTuple):
    """The cases worth having. Those of a surgeon with a fee stand together, as one `group`.

    A `twin` is like the item before it, but no more profitable. `minutes` include a turnover.
    `ratio` is the highest variance per minute, and `shortest` the fewest minutes, from an item on.
    """

    profit: Floats
    minutes: Floats
    type: Ints
    group: Ints
    fee: Floats
    twin: Flags
    ratio: Floats
    shortest: Ints


class _Curves(NamedTuple):
    """With x more minutes, an empty block costs `slope * x + bend[x]` and a constant, and has the
    risk `top - safety[x]`. Both arrays end in zero."""

    bend: Floats
    slope: float
    safety: Floats
    top: float
    max_risk: float
    turnover: int


class Pricing:
    def __init__(self, week: Week, rows: Rows, duals: Floats, kind: int) -> None:
        self._durations, self._kind = week.durations, kind
        rates, tariff = week.rates, rows.tariff[kind]
        turnover, slope = int(rates.turnover[tariff]), rates.slope[tariff]
        self._cases, self._items = _items(week, rows, duals, kind)

        # Every case brings a turnover, so the curves start one turnover early.
        lead = min(turnover, 10 * rates.overrun.shape[1])
        overrun, risk = (np.pad(c[tariff], (lead, 0), "edge") for c in (rates.overrun, rates.risk))
        intercept = overrun[-1] - slope * (len(overrun) - 1)
        bend = overrun - intercept - slope * np.arange(len(overrun))
        max_risk = rates.max_risk[tariff] + 1e-12
        self._curves = _Curves(bend, slope, risk[-1] - risk, risk[-1], max_risk, lead)
        self._constant = intercept + rates.base[tariff] + rates.opening[tariff]
        self._constant += rates.idle[tariff] * rates.turnover[tariff]
        self._items.minutes[:] += lead - turnover
        self._rest = _knapsacks(self._items, len(bend) - 1, slope)

    def search(
        self, target: float, tolerance: float, nodes: int
    ) -> tuple[float, list[Column], int]:
        """A bound on the columns that hold a case, those found below `target`, and the nodes used.

        The bound is within `tolerance` of the best column or of the target, or minus infinity if
        the nodes do not suffice.
        """
        parts = self._durations, self._items, self._curves, self._rest
        lowest, found, used = _branch(*parts, target - self._constant, tolerance, nodes)
        columns = [(self._kind, tuple(sorted(self._cases[r[r >= 0]].tolist()))) for r in found]
        return lowest + self._constant, columns, used


def _items(week: Week, rows: Rows, duals: Floats, kind: int) -> tuple[Ints, _Items]:
    durations, tariff = week.durations, rows.tariff[kind]
    turnover = week.rates.turnover[tariff]
    profit = duals[: len(week.surgeon)] - week.cost[:, kind]
    profit += week.rates.idle[tariff] * (durations.mean + turnover)
    fee = -np.append(duals, 0.0)[rows.of_surgeon[kind]] * rows.share[kind]
    group = np.where(fee > 0, week.surgeon, week.surgeon.max() + 1 + durations.type)
    cases = np.flatnonzero(profit > 0)
    cases = cases[np.bincount(group[cases], profit[cases])[group[cases]] > fee[cases]]
    widest = np.zeros(group.max() + 1)
    np.maximum.at(widest, group[cases], durations.variance[cases])
    keys = [-profit, durations.type, -durations.variance, group, -widest[group]]
    cases = cases[np.lexsort([key[cases] for key in keys])]

    minutes, types, group = (
        durations.mean[cases] + int(turnover),
        durations.type[cases],
        group[cases],
    )
    twin = (np.diff(types, prepend=-1) == 0) & (np.diff(group, prepend=-1) == 0)
    ratio = np.append(durations.variance[cases] / np.maximum(minutes, 1e-300), 0.0)
    shortest = np.append(minutes.astype(np.int64), 2**40)
    return cases, _Items(
        *(profit[cases], minutes, types, group, fee[cases], twin),
        np.maximum.accumulate(ratio[::-1])[::-1].copy(),
        np.minimum.accumulate(shortest[::-1])[::-1].copy(),
    )


@kernel
def _knapsacks(items: _Items, last: int, slope: float) -> Floats:
    """`[item, x]` is the most profit from x whole minutes of later items, once that one is chosen.

    The last x stands for any more too, with the further minutes charged at `slope`.
    """
    count = len(items.profit)
    rest = np.zeros((count, last + 1))
    paid, unpaid = np.zeros(last + 1), np.zeros(last + 1)
    for item in range(count - 1, -1, -1):
        if item + 1 < count and items.group[item] != items.group[item + 1]:
            for x in range(last + 1):
                paid[x] = unpaid[x] = max(unpaid[x], paid[x] - items.fee[item + 1])
        for x in range(last + 1):
            rest[item, x] = paid[x]
        for x in range(last + 1):
            reached = x + int(items.minutes[item])
            gain = rest[item, x] + items.profit[item] - slope * max(reached - last, 0)
            paid[min(reached, last)] = max(paid[min(reached, last)], gain)
    return rest


@kernel
def _branch(
    durations: Durations,
    items: _Items,
    curves: _Curves,
    rest: Floats,
    best: float,
    tolerance: float,
    nodes: int,
) -> tuple[float, Ints, int]:
    last, slope, count = len(curves.bend) - 1, curves.slope, len(items.profit)
    is_limited = curves.top > curves.max_risk
    deepest = min(count, DEEPEST) + 1
    # For each depth: the curves, the cost without `bend`, the mean minutes that may yet be added,
    # and the item that is being tried.
    bend, safety = np.zeros((deepest, last + 2 * _TAPS)), np.zeros((deepest, last + 2 * _TAPS))
    cost, most, tried = np.zeros(deepest), np.full(deepest, np.inf), np.full(deepest, -1)
    curve = np.zeros((deepest, 2 * last + 1))
    found, finds = np.full((16, deepest), -1), 0
    for x in range(last):
        bend[0, x], safety[0, x] = curves.bend[x], curves.safety[x]

    depth, used, is_new = 0, 0, True
    while depth >= 0:
        before = tried[depth - 1] if depth else -1
        if is_new:
            for x in range(2 * last + 1):
                curve[depth, x] = cost[depth] + slope * x
            for x in range(last):
                curve[depth, x] += bend[depth, x]
            if is_limited:
                ratio = items.ratio[before + 1]
                most[depth] = most_minutes(
                    safety[depth], curves.top, curves.max_risk, ratio, most[depth]
                )
            tried[depth], is_new = before, False
        item = tried[depth] = tried[depth] + 1
        if item == count:
            depth -= 1
            continue
        minutes = items.minutes[item]
        if (items.twin[item] and before != item - 1) or minutes > most[depth] + 1e-6:
            continue
        is_paid = depth > 0 and items.group[before] == items.group[item]
        charge = (0.0 if is_paid else items.fee[item]) - items.profit[item]
        law = items.type[item]
        chances = durations.chances[durations.start[law] : durations.start[law + 1]]
        least = durations.least[law] + curves.turnover

        whole = min(int(minutes), last)
        ceiling = best - tolerance - charge - slope * (int(minutes) - whole)
        if curve[depth, whole] < ceiling:
            value = cost[depth] + charge + slope * minutes + _mean(bend[depth], least, chances)
            if value < best - tolerance and (
                not is_limited
                or curves.top - _mean(safety[depth], least, chances) <= curves.max_risk
            ):
                ceiling, best = ceiling + value - best, value
                for level in range(deepest):
                    found[finds % len(found), level] = tried[level] if level <= depth else -1
                finds += 1

        longest = int(min(most[depth] - minutes + 1e-6, last))
        shortest = min(items.shortest[item + 1], last)
        if item + 1 < count and _dips(curve[depth, whole:], rest[item], shortest, longest, ceiling):
            used += 1
            if used > nodes or depth + 1 == deepest:
                return -np.inf, found[: min(finds, len(found))], used
            _add_case(bend[depth], least, chances, bend[depth + 1], last)
            if is_limited:
                _add_case(safety[depth], least, chances, safety[depth + 1], last)
            cost[depth + 1] = cost[depth] + charge + slope * minutes
            most[depth + 1] = most[depth] - minutes
            depth, is_new = depth + 1, True
    return best - tolerance, found[: min(finds, len(found))], used


@inlined
def _dips(curve: Floats, profits: Floats, first: int, last: int, ceiling: float) -> bool:
    below = 0
    for x in range(np.uint64(first), np.uint64(max(last + 1, first))):
        below += curve[x] - profits[x] < ceiling
    return below > 0


@inlined
def _mean(curve: Floats, least: int, chances: Floats) -> float:
    mean = 0.0
    for x in range(min(len(chances), len(curve) - least)):
        mean += chances[x] * curve[least + x]
    return mean


@hot
def _add_case(curve: Floats, least: int, chances: Floats, result: Floats, last: int) -> None:
    """The curve's mean over the case's duration, for each x. It is zero from `last` on."""
    for x in range(last):
        result[x] = 0.0
    taps = min(len(chances), last - least)
    # Several minutes at a time, and with unsigned indices, this is some times faster.
    bulk = max(taps, 0) // _TAPS * _TAPS
    for tap in range(0, bulk, _TAPS):
        source = curve[least + tap :]
        a, b, c, d = chances[tap], chances[tap + 1], chances[tap + 2], chances[tap + 3]
        e, f, g, h = chances[tap + 4], chances[tap + 5], chances[tap + 6], chances[tap + 7]
        s1, s2, s3, s4 = source[1:], source[2:], source[3:], source[4:]
        s5, s6, s7 = source[5:], source[6:], source[7:]
        for x in range(np.uint64(last - least - tap)):
            early = (a * source[x] + b * s1[x]) + (c * s2[x] + d * s3[x])
            result[x] += early + ((e * s4[x] + f * s5[x]) + (g * s6[x] + h * s7[x]))
    for tap in range(bulk, taps):
        source = curve[least + tap :]
        for x in range(np.uint64(last - least - tap)):
            result[x] += chances[tap] * source[x]
