"""Prices of beds and theatre minutes, by gradient ascent on the Lagrangian dual.

Each patient takes the day and room that are cheapest at the prices, as if alone. A price rises
where that asks for more than there is.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import WHOLE_DAY, Hospital, Patients
from theatrebench_methods.admissions.search.settings import Pricing
from theatrebench_methods.admissions.search.tables import OVERSTAYS, Tables, scan, tables_of
from theatrebench_methods.compiled import Floats, hot
from theatrebench_methods.lanes import WIDTH, Singles, least, load, padded


class Prices(NamedTuple):
    """`beds[day, room]`, and `minutes[row, day]`, which is before the reward for a minute."""

    beds: Floats
    minutes: Floats


def no_prices(hospital: Hospital) -> Prices:
    return Prices(np.zeros(hospital.wards.overstays.shape), np.zeros(hospital.theatres.limit.shape))


def bed_costs(prices: Floats) -> Singles:
    costs = np.zeros((3, len(prices) + 1, prices.shape[1]))
    costs[:OVERSTAYS, :-1] = prices
    return padded(costs)


class Demand(NamedTuple):
    """Some patients, who each count as `share` of one."""

    patients: Patients
    tables: Tables
    share: float


def demand_of(patients: Patients, rng: np.random.Generator, share: float = 1.0) -> Demand:
    return Demand(patients, tables_of(patients, int(rng.integers(2**62))), share)


def ascend(
    prices: Prices,
    hospital: Hospital,
    demands: list[Demand],
    steps: Iterable[float],
    settings: Pricing,
) -> None:
    """Change the prices in place. Momentum carries a whole department's prices up together."""
    theatres, beds, speed = hospital.theatres, hospital.wards.beds, no_prices(hospital)
    for step in steps:
        nights, minutes = np.zeros(prices.beds.shape), theatres.booked.astype(float)
        bed_cost, minute_cost = bed_costs(prices.beds), prices.minutes - theatres.reward
        for patients, tables, share in demands:
            _choose(
                patients,
                tables,
                bed_cost,
                minute_cost,
                settings.temperature,
                share,
                nights,
                minutes,
            )
        overtime_pays = prices.minutes > theatres.reward + weights.OVERTIME
        supply = np.where(overtime_pays, theatres.limit, theatres.regular)
        slopes = (
            (nights - beds) / np.sqrt(np.maximum(beds, 1)),
            settings.minute_step * np.clip((minutes - supply) / np.maximum(supply, 1), -1, 1),
        )
        for price, change, slope in zip(prices, speed, slopes, strict=True):
            np.maximum(settings.momentum * change + step * slope, -price, out=change)
            price += change


@hot
def _choose(
    patients: Patients,
    tables: Tables,
    bed_cost: Singles,
    minute_cost: Floats,
    temperature: float,
    share: float,
    nights: Floats,
    minutes: Floats,
) -> None:
    for patient in range(len(patients.stay)):
        first, last = patients.first[patient], patients.last[patient]
        length, lag = patients.minutes[patient], patients.lag[patient]
        row = patients.specialism[patient]
        for start in range(first, last + 1):
            rate = minute_cost[row, start + lag] + minute_cost[WHOLE_DAY, start + lag]
            tables.day_cost[start] = patients.start_cost[patient, start] + length * rate
        _, start, room = scan(patients, tables, bed_cost, patient, first, last, temperature)
        for day in range(start, start + patients.stay[patient]):
            nights[day, room] += share
        minutes[row, start + lag] += share * length
        minutes[WHOLE_DAY, start + lag] += share * length


@hot
def price_starts(patients: Patients, tables: Tables, bed_cost: Singles, priced: Floats) -> None:
    """Fill `priced[patient, start]` with the cost of that start in its cheapest room."""
    for patient in range(len(patients.stay)):
        if not patients.minutes[patient]:
            continue
        for start in range(patients.first[patient], patients.last[patient] + 1):
            cheapest = np.inf
            if patients.start_cost[patient, start] < np.inf:
                for room in range(0, tables.stay_cost.shape[1], WIDTH):
                    cost = load(tables.stay_cost, (patient, room))
                    for day in range(start, start + patients.stay[patient]):
                        cost += load(bed_cost, (patients.female[patient], day, room))
                    cheapest = min(cheapest, least(cost))
            priced[patient, start] = patients.start_cost[patient, start] + cheapest
