"""What a bed or a theatre minute on a later day is worth to those who are still to register."""

import numpy as np

from theatrebench import Run
from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import Hospital, chosen, patients_of, placeable
from theatrebench_methods.admissions.forecast.arrivals import Arrivals
from theatrebench_methods.admissions.forecast.caution import with_margins
from theatrebench_methods.admissions.search.pricing import Demand, Prices, demand_of, no_prices
from theatrebench_methods.admissions.search.settings import Foresight
from theatrebench_methods.compiled import Floats


def newcomers(
    instance: Instance, run: Run, settings: Foresight, rng: np.random.Generator
) -> list[Demand]:
    """A sample as large as the time allows, weighted to the number that is expected."""
    arrivals = Arrivals(instance)
    affordable = settings.sample_a_second * run.time_limit
    affordable = min(max(affordable, settings.fewest_sampled), settings.most_sampled)
    count = round(min(affordable, settings.most_copies * arrivals.expected))
    if not (sample := arrivals.sample(count, rng)):
        return []
    patients = patients_of(instance, sample)
    patients = with_margins(instance, chosen(patients, placeable(patients)), settings)
    return [demand_of(patients, rng, arrivals.expected / count)]


def tolls_of(
    prices: Prices, overflow: Floats, hospital: Hospital, today: int, settings: Foresight
) -> Prices:
    """What is not used today is lost, so today has none.

    A minute pays its price, or for its chance of `overflow` if that is more.
    """
    tolls, later = no_prices(hospital), slice(today + 1, None)
    tolls.beds[later] = settings.bed_toll * prices.beds[later]
    filled = 1 - np.exp(-np.arange(len(tolls.beds[later])) / settings.filling_days)
    worth = np.minimum(prices.minutes, hospital.theatres.reward + weights.OVERTIME)
    tomorrow, afterwards = settings.overflow_toll
    at_stake = weights.IDLE_THEATRE * (tomorrow + (afterwards - tomorrow) * filled)
    tolls.minutes[:, later] = np.maximum(
        settings.minute_toll * filled * worth[:, later], at_stake * overflow[:, later]
    )
    return tolls
