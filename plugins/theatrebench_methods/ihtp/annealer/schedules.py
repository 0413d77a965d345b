"""The settings, turned into what the search needs at each moment of each stage."""

import math
from typing import NamedTuple

import numpy as np

from theatrebench.problems.ihtp import Instance
from theatrebench_methods.ihtp.annealer.penalties import Adaptation
from theatrebench_methods.ihtp.annealer.search import Policy
from theatrebench_methods.ihtp.annealer.settings import Mix, Range, Scaling, Settings
from theatrebench_methods.ihtp.arrays.hospital import Hospital
from theatrebench_methods.ihtp.bookings.lists import BEDS, THEATRES
from theatrebench_methods.ihtp.bookings.state import State

# A slope this many times the weight of workload is as good as a step.
_EXACT_SLOPE = 1e3

Round = tuple[Policy, Adaptation]


class Scales(NamedTuple):
    """The instance's own units."""

    delay: float  # one patient waits a day
    omission: float  # one is left out
    care: float  # a small change in nursing
    minutes: float  # of surgery, comparable to one bed


def scales_of(instance: Instance, hospital: Hospital, scaling: Scaling) -> Scales:
    delay = max(1.0, instance.weights.patient_delay)
    omission = max(scaling.least_days_in_omission * delay, instance.weights.unscheduled_optional)
    care = (
        hospital.continuity_weight
        + scaling.skill_in_care * hospital.skill_weight
        + scaling.workload_in_care * hospital.workload_weight
    )
    minutes = scaling.case_share * hospital.duration.sum() / max(1, len(hospital.duration))
    delay = _geometric((delay, omission / scaling.days_in_omission), scaling.blend)
    return Scales(delay, omission, max(1.0, care), max(1.0, minutes))


def _geometric(ends: Range, progress: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** progress)


def _linear(ends: Range, progress: float) -> float:
    return ends[0] + (ends[1] - ends[0]) * progress


class Schedules:
    """A method for each stage, of its progress from 0 to 1. Each also sets the state's slopes."""

    def __init__(self, instance: Instance, hospital: Hospital, settings: Settings) -> None:
        self._hospital, self._settings = hospital, settings
        self._scales = scales_of(instance, hospital, settings.scaling)
        self._per_unit = np.full(len(hospital.surgeon_minutes) + 2, self._scales.minutes**-2)
        self._per_unit[BEDS] = 1.0

    def days(self, state: State, progress: float) -> Round:
        stage = self._settings.days
        temperature = self._scales.delay * _geometric(stage.temperature, progress)
        return self._policy(stage.mix, temperature), self._tighten(state, progress)

    def fitting(self, _: State, progress: float) -> Round:
        stage, still = self._settings.fitting, np.zeros(len(self._per_unit))
        rule = Adaptation(still, still, stage.room_step, stage.room_decay, least_room_penalty=1.0)
        return self._policy(stage.mix, _geometric(stage.temperature, progress)), rule

    def rooms(self, state: State, progress: float) -> Round:
        stage, (delay, omission, *_) = self._settings.rooms, self._scales
        rule = self._tighten(state, _linear(stage.tightness, progress))._replace(
            room_step=delay * _geometric(stage.room_step, progress),
            room_decay=stage.room_decay * (progress < self._settings.limits.growth_from),
            least_room_penalty=omission * _geometric(stage.least_room_penalty, progress),
            crowding_step=delay * stage.crowding_step,
        )
        return self._policy(stage.mix, delay * _geometric(stage.temperature, progress)), rule

    def settling(self, state: State, progress: float) -> Round:
        stage, still = self._settings.full, np.zeros(len(self._per_unit))
        opening = max(1.0, self._hospital.opening_weight)
        state.theatres.penalty[:] = (
            _geometric(stage.theatre_penalty, progress) * opening / self._scales.minutes
        )
        policy, rule = self.full(state, 0.0)
        rule = Adaptation(still, still, nurse_step=rule.nurse_step)
        return policy._replace(moves=self._policy(stage.settling_mix, 0.0).moves), rule

    def full(self, state: State, progress: float) -> Round:
        stage, scales = self._settings.full, self._scales
        weight, (gentle, steep) = max(1.0, self._hospital.workload_weight), stage.workload_slope
        slope = _EXACT_SLOPE * weight
        if progress < stage.exact_from:
            slope = _geometric((gentle * scales.care, steep * weight), progress / stage.exact_from)
        state.nursing.slope[:] = slope, 0.5 / slope
        rule = self._tighten(state, _linear(stage.tightness, progress))._replace(
            room_step=stage.room_step * scales.delay,
            least_room_penalty=scales.omission * _geometric(stage.least_room_penalty, progress),
            nurse_step=stage.nurse_step,
        )
        cold = stage.cold * math.sqrt(max(1.0, self._hospital.continuity_weight))
        temperature = _geometric((stage.hot * scales.care, cold), progress)
        policy = self._policy(stage.mix, temperature)._replace(
            margin=stage.margin * scales.care,
            ejections=stage.ejections,
            ejection_discount=stage.ejection_discount,
        )
        return policy, rule

    def _tighten(self, state: State, tightness: float) -> Adaptation:
        limits, (delay, omission, *_) = self._settings.limits, self._scales
        for rows, (gentle, steep) in ((..., limits.minutes_slope), (BEDS, limits.beds_slope)):
            slope = _geometric((gentle * delay, steep * omission), tightness)
            state.lists.slope[rows] = slope * self._per_unit[rows]
        step = delay * _geometric(limits.multiplier_step, min(1.0, tightness)) * self._per_unit
        step[BEDS] = delay * limits.beds_step
        penalty_step = delay * _geometric(limits.penalty_step, tightness) * self._per_unit
        penalty_step *= tightness > limits.penalties_from
        # The theatres have no multiplier, so their penalties rise from the start.
        penalty_step[THEATRES] = delay * limits.theatre_step * self._per_unit[THEATRES]
        growth = limits.growth * max(0.0, tightness - limits.growth_from)
        return Adaptation(
            step, penalty_step, list_decay=limits.penalty_decay * (not growth), growth=growth
        )

    def _policy(self, mix: Mix, temperature: float) -> Policy:
        settings = self._settings
        patients = max(len(self._hospital.duration), settings.scaling.fewest_patients)
        return Policy(
            moves=(np.array(mix) * patients).astype(np.int64),
            sweeps=np.array(settings.full.sweeps),
            temperature=temperature,
            nurse_temperature=settings.full.nurse_heat * temperature,
            margin=0.0,
            conflict_share=settings.limits.conflict_share,
            ejections=settings.rooms.ejections,
            ejection_discount=settings.rooms.ejection_discount,
        )
