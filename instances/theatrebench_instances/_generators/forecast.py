"""Weeks of `forecast-planning`, whose durations depend on the cases' features.

A duration's mean is its procedure's, times factors for the surgeon, the patient's age and the ASA
class. The ward has no effect. Procedures differ in their spread, and some are rare.
"""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import accumulate, product

from theatrebench_instances._generators.case_mix import SHIFT, procedures_of
from theatrebench_instances._generators.draws import Draws
from theatrebench_instances._generators.weeks import CAPACITY, Data, Theatre, surgeons_of

PROCEDURES = 20
# The coefficient of variation of the surgeons' paces, and the growth of a mean for each year of
# age and each ASA class.
PACES, PER_YEAR, PER_CLASS = 0.15, 0.004, 0.08
LONGEST_MINUTES = 1440
HISTORIES, WEEKS = (50, 200, 1000, 5000), 8


class _Specialty:
    def __init__(self, draws: Draws, name: str, blocks: int, spread: float) -> None:
        self._name, self._procedures = name, procedures_of(draws, name, PROCEDURES, spread)
        # Zipf's law: the kth procedure is a kth as frequent as the first.
        self._frequencies = list(accumulate(1 / rank for rank in range(1, PROCEDURES + 1)))
        self._paces = {name: draws.lognormal(1, PACES) for name in surgeons_of(name, blocks)}

    def case(self, draws: Draws) -> tuple[Data, Data]:
        """Its features and its duration."""
        at = bisect(self._frequencies[:-1], draws.uniform(0, self._frequencies[-1]))
        procedure, surgeon = self._procedures[at], draws.choice(list(self._paces))
        age, asa = draws.integer(18, 90), draws.choice([1, 1, 2, 2, 2, 3, 3, 4])
        features = {"specialty": self._name, "procedure": procedure.name, "surgeon": surgeon}
        factor = self._paces[surgeon] * math.exp(PER_YEAR * (age - 54) + PER_CLASS * (asa - 2.25))
        patient = {"age": age, "asa": asa, "ward": draws.choice("ABCD")}
        return features | patient, procedure.duration(factor)


def week(
    seed: int,
    history: int = 1000,
    rooms: int = 6,
    days: int = 5,
    load: float = 1.0,
    spread: float = 0.3,
    surgeons: bool = True,
    opening_cost: float = 0.0,
    turnover: float = 15.0,
    overtime_cost: float = 500.0,
    idle_cost: float = 285.0,
    overtime_limit: float = 180.0,
    excess_cost: float = 3000.0,
    waiting_cost: float = 100.0,
    other_room_cost: float = 100.0,
    postpone_cost: float = 200.0,
) -> Data:
    """One seed gives the same week for any `history`, and a longer history extends a shorter."""
    theatre = Theatre(rooms, days, waiting_cost, other_room_cost, postpone_cost)
    blocks = theatre.blocks(
        overtime_cost=overtime_cost,
        idle_cost=idle_cost,
        overtime_limit=overtime_limit,
        excess_cost=excess_cost,
        turnover=turnover,
        opening_cost=opening_cost,
    )
    cases: list[Data] = []
    mix = []
    for name, share in theatre.shares().items():
        draws = Draws("forecast-weeks", seed, rooms, days, name)
        specialty, surcharges = _Specialty(draws, name, share, spread), theatre.surcharges(name)
        mix += [specialty] * share
        minutes = load * share * (CAPACITY + turnover)
        while minutes > 0:
            features, duration = specialty.case(draws)
            minutes -= duration["mean"] + SHIFT + turnover
            cases.append(
                {"duration": duration, "features": features}
                | {"surgeon": features["surgeon"] if surgeons else None}
                | theatre.costs(draws, surcharges)
            )
    draws = Draws("forecast-history", seed, rooms, days)
    cases = [{"id": f"c{number}"} | case for number, case in enumerate(draws.shuffled(cases), 1)]
    past = [_past_case(draws, draws.choice(mix)) for _ in range(history)]
    whole = {"blocks": blocks, "cases": cases, "history": past}
    return {"problem": "forecast-planning", "tags": {"history": history}} | whole


def _past_case(draws: Draws, specialty: _Specialty) -> Data:
    features, duration = specialty.case(draws)
    minutes = SHIFT + draws.lognormal(duration["mean"], duration["sd"] / duration["mean"])
    return {"features": features, "minutes": min(round(minutes), LONGEST_MINUTES)}


def suite() -> Iterator[Data]:
    for history, seed in product(HISTORIES, range(1, WEEKS + 1)):
        yield {"name": f"history-{history:04}-{seed}"} | week(seed, history)
