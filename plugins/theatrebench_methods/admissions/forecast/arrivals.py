"""Patients who might register on the days to come, resampled from those who have registered."""

from collections import defaultdict

import numpy as np

from theatrebench.problems.admissions import Instance, Patient


class Arrivals:
    """A made-up patient has the needs of one that was seen, and the notice of another.

    An urgent one has both from the same patient, since urgent needs are not like the others.

    Elective admissions are first planned for days with theatre slots. If no stay seen so far was
    planned past the horizon, then none of the made-up ones is.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._seen = [patient for patient in instance.patients if patient.room is None]
        # Those of day 0 are a waiting list, which is many days' worth and has the longer notices.
        later = [patient for patient in self._seen if patient.registration > 0]
        self._notices = later or self._seen
        self._patterns = [p for p in self._seen if not instance.is_urgent(p)] or self._seen
        busiest = np.bincount([p.admission for p in self._seen], minlength=1).max()
        self.rate = len(later) / instance.today if instance.today else float(busiest)
        cut = all(patient.discharge <= instance.days for patient in instance.patients)
        self._end = instance.days if cut else 2 * instance.days
        days = range(instance.days)
        working = [day for day in days if any(counts[day] for counts in instance.slots.values())]
        self._working = working or list(days)
        self._whole_stays: dict[str, list[int]] = defaultdict(list)
        for patient in self._seen:
            if patient.discharge < self._end:
                self._whole_stays[patient.treatment].append(patient.stay)

    @property
    def expected(self) -> float:
        """How many are still to register."""
        return self.rate * (self._instance.days - 1 - self._instance.today)

    def sample(self, count: int, rng: np.random.Generator) -> list[Patient]:
        """They are spread evenly over the days, and over the patients who serve as patterns."""
        first, days = self._instance.today + 1, self._instance.days
        if not self._seen or first >= days:
            return []
        registrations = first + np.arange(count) * (days - first) // max(1, count)
        patterns, notices = (
            rng.permutation(np.resize(rng.permutation(len(pool)), count))
            for pool in (self._patterns, self._notices)
        )
        return [
            self._made_up(self._patterns[pattern], self._notices[notice], day, chance)
            for pattern, notice, day, chance in zip(
                patterns, notices, registrations.tolist(), rng.random(count), strict=True
            )
        ]

    def _made_up(
        self, pattern: Patient, notice: Patient, registration: int, chance: float
    ) -> Patient:
        urgent = self._instance.is_urgent(notice)
        admission = registration + notice.admission - notice.registration
        if urgent:
            pattern = notice
        else:
            working = next((day for day in self._working if day >= admission), self._working[-1])
            admission = max(registration, working)
        stay = pattern.stay
        if pattern.discharge >= self._end and (stays := self._whole_stays[pattern.treatment]):
            stay = max(stay, stays[int(chance * len(stays))])
        stay = min(stay, self._end - admission)
        surgery = None
        if pattern.surgery_day is not None:
            surgery = admission + min(pattern.surgery_day - pattern.admission, stay - 1)
        dates = {
            "registration": registration,
            "admission": admission,
            "discharge": admission + stay,
            "max_admission": admission if urgent else None,
            "surgery_day": surgery,
        }
        return pattern.model_copy(update={"id": "", **dates})
