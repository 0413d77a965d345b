"""Checking a timetable rule by rule."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations

from theatrebench import Evaluation
from theatrebench.problems.timetabling._schema import Booking, Case, Instance, Solution

Booked = list[tuple[Case, Booking]]


def evaluate(instance: Instance, solution: Solution) -> Evaluation:
    booked = [
        (case, solution.cases[case.id]) for case in instance.cases if case.id in solution.cases
    ]
    ids = {case.id for case in instance.cases}
    violations = [
        *(
            f"case {case.id} is not scheduled"
            for case in instance.cases
            if case.id not in solution.cases
        ),
        *(f"there is no case {stranger}" for stranger in sorted(solution.cases.keys() - ids)),
        *(fault for case, booking in booked for fault in _own_rules(instance, case, booking)),
        *_clashes(booked),
        *_shortages(instance, booked),
        *_priorities(booked),
    ]
    if violations:
        return Evaluation(violations=violations)
    ends = {
        "surgery": max(booking.start + case.duration for case, booking in booked),
        "recovery": max(booking.bed_start + case.recovery for case, booking in booked),
    }
    metrics = {
        "surgery_end": ends["surgery"],
        "recovery_end": ends["recovery"],
        "blocked_slots": sum(b.bed_start - b.start - case.duration for case, b in booked),
    }
    return Evaluation(float(ends[instance.makespan]), metrics=metrics)


def _own_rules(instance: Instance, case: Case, booking: Booking) -> Iterator[str]:
    name, start, end = f"case {case.id}", booking.start, booking.start + case.duration
    if booking.room not in (range(1, instance.rooms + 1) if case.rooms is None else case.rooms):
        yield f"{name} is in room {booking.room}, where it may not go"
    if start < case.earliest:
        yield f"{name} starts at {start}, before its earliest start {case.earliest}"
    if case.latest is not None and start > case.latest:
        yield f"{name} starts at {start}, after its latest start {case.latest}"
    if end > instance.slots:
        yield f"{name} ends at {end}, after the day's {instance.slots} slots"
    if booking.bed_start < end:
        yield f"{name} leaves its room at {booking.bed_start}, before its surgery ends at {end}"
    available = next(s.available for s in instance.surgeons if s.id == case.surgeon)
    if available is not None:
        covered = start
        for first, last in sorted(available):
            covered = max(covered, last) if first <= covered else covered
        if covered < end:
            yield f"{name} needs surgeon {case.surgeon} in slot {covered}, who is away then"


def _clashes(booked: Booked) -> Iterator[str]:
    spans = defaultdict(list)
    for case, booking in booked:
        end = booking.start + case.duration
        spans[f"room {booking.room}"].append((booking.start, max(end, booking.bed_start), case.id))
        spans[f"surgeon {case.surgeon}"].append((booking.start, end, case.id))
    for holder, held in spans.items():
        until, occupant = None, ""
        for start, end, case_id in sorted(held):
            if until is not None and start < until:
                yield f"cases {occupant} and {case_id} both hold {holder} in slot {start}"
            if until is None or end > until:
                until, occupant = end, case_id


def _usage(spans: Iterable[tuple[int, int, int]]) -> Counter[int]:
    used: Counter[int] = Counter()
    for start, length, amount in spans:
        used.update(dict.fromkeys(range(start, start + length), amount))
    return used


def _shortages(instance: Instance, booked: Booked) -> Iterator[str]:
    in_bed = _usage((booking.bed_start, case.recovery, 1) for case, booking in booked)
    if crowded := [slot for slot, patients in in_bed.items() if patients > instance.beds]:
        slot = min(crowded)
        yield f"slot {slot} needs {in_bed[slot]} recovery beds, but there are {instance.beds}"
    for name, amounts in instance.renewable.items():
        used = _usage((b.start, case.duration, case.needs.get(name, 0)) for case, b in booked)
        for slot in range(instance.slots):
            if used[slot] > (amount := amounts if isinstance(amounts, int) else amounts[slot]):
                yield f"slot {slot} needs {used[slot]} of {name}, but has {amount}"
                break
    for name, amount in instance.consumable.items():
        if (needed := sum(case.needs.get(name, 0) for case, _ in booked)) > amount:
            yield f"the day needs {needed} of {name}, but has {amount}"


def _priorities(booked: Booked) -> Iterator[str]:
    for sooner, later in combinations(("early", "normal", "late"), 2):
        first, second = (
            [(booking.start, case.id) for case, booking in booked if case.priority == priority]
            for priority in (sooner, later)
        )
        if first and second and max(first)[0] > min(second)[0]:
            yield f"{sooner} case {max(first)[1]} starts after {later} case {min(second)[1]}"
