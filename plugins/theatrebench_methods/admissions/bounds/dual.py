"""The Lagrangian dual. Its value is a lower bound at any prices, so the ascent need not converge.

Prices replace three links: between patients and a room's beds, between patients and the list that
takes their surgery, and between all surgeries and their day's minutes. Mixed rooms and the risk of
overcrowding, which only add to the cost, are left out.
"""

import numpy as np

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import URGENT, WHOLE_DAY, Hospital
from theatrebench_methods.admissions.bounds.subproblems import best_lists, cheapest_stays
from theatrebench_methods.admissions.search.pricing import Prices

_MOMENTUM = 0.9
# Against the step for a bed: that for a surgery, and for a minute of a whole day.
_SURGERY_STEP, _MINUTE_STEP = 3.0, 0.04


class Dual:
    """Surgeries of one specialism and length are of one kind, and share their prices."""

    def __init__(self, hospital: Hospital, prices: Prices) -> None:
        self._hospital, (patients, _, theatres) = hospital, hospital
        urgent = len(theatres.limit) + URGENT
        rows = np.where(patients.minutes > 0, patients.specialism, urgent)
        kinds, kind = np.unique(np.stack([rows, patients.minutes]), axis=1, return_inverse=True)
        self._kind = kind.ravel()
        self._rows, self._lengths = kinds.copy()
        self._listed = (self._rows != urgent)[:, None]
        self._available = np.zeros((len(self._rows), theatres.limit.shape[1]), np.int64)
        patient, start = np.nonzero(np.isfinite(patients.start_cost))
        np.add.at(self._available, (self._kind[patient], start + patients.lag[patient]), 1)
        rates = (prices.minutes - theatres.reward)[self._rows] * self._listed
        self._prices = [
            prices.beds.copy(),
            rates * self._lengths[:, None],
            prices.minutes[WHOLE_DAY].copy(),
        ]
        self._changes = [np.zeros_like(price) for price in self._prices]

    def step(self, size: float) -> float:
        """Returns the value at the present prices, and then moves them along a subgradient."""
        patients, wards, theatres = self._hospital
        bed, surgery, minute = self._prices
        paid = surgery + np.outer(self._lengths, minute)
        stays, nights, asked = cheapest_stays(patients, self._kind, bed, paid)
        lists, taken = best_lists(theatres, self._rows, self._lengths, self._available, surgery)
        regular, booked = theatres.regular[WHOLE_DAY], theatres.booked[WHOLE_DAY]
        supply = np.where(minute > weights.OVERTIME, theatres.limit[WHOLE_DAY], regular)
        whole_days = weights.OVERTIME * (supply - regular) + minute * (booked - supply)
        value = stays + lists + whole_days.sum() - (bed * wards.beds).sum()

        excess = (booked + self._lengths @ asked - supply) / np.maximum(supply, 1)
        slopes = (
            (nights - wards.beds) / np.sqrt(np.maximum(wards.beds, 1)),
            _SURGERY_STEP * (asked - taken) * self._listed,
            _MINUTE_STEP * np.clip(excess, -1, 1),
        )
        for price, change, slope in zip(self._prices, self._changes, slopes, strict=True):
            change[:] = _MOMENTUM * change + size * slope
            if price is not surgery:
                np.maximum(change, -price, out=change)
            price += change
        return float(value)
