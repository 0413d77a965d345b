"""The annealing loop over every kind of move, and the reviews that steer it to feasibility."""

import math
from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Generator, Ints, below, hot, inlined, uniform
from theatrebench_methods.ihtp import proposals, trials
from theatrebench_methods.ihtp.hospital import DAY, THEATRE, Hospital
from theatrebench_methods.ihtp.ledger import DAYS, EVERYTHING, Ledger, crowding
from theatrebench_methods.ihtp.lists import Lists, relist
from theatrebench_methods.ihtp.nurse_moves import Rota, attempt_nurses
from theatrebench_methods.ihtp.proposals import Moves

EXCHANGE, TRADE, EVICTION, ROOM_MOVE, THEATRE_MOVE, NURSE_MOVE = range(6)


_HIGHEST_FINE = 1e7


class Policy(NamedTuple):
    steps: Ints  # [kind of move], between two reviews
    hope: float  # what the parts not yet costed are hoped to give back
    # Steps by which a review changes prices and raises fines, for each unit of excess:
    price_step: Floats  # [row of the lists]
    fine_step: Floats  # [row of the lists]
    room_step: float
    room_decay: float
    least_room_fine: float
    growth: float  # the factor on a fine whose rule is broken


@inlined
def _raised(fine: float, step: float, excess: float, growth: float) -> float:
    return min(_HIGHEST_FINE, fine * growth + step * excess) if excess > 0 else fine


@inlined
def _review_rooms(
    hospital: Hospital, ledger: Ledger, policy: Policy, suspects: Ints, count: int
) -> int:
    for room in range(len(hospital.beds)):
        for day in range(hospital.days):
            of_a, of_b = ledger.genders[room, day, 0], ledger.genders[room, day, 1]
            excess = crowding(hospital, room, of_a, of_b)
            fine = _raised(ledger.room_fine[room, day], policy.room_step, excess, policy.growth)
            ledger.room_fine[room, day] = max(policy.least_room_fine, fine * policy.room_decay)
            for bed in range(of_a + of_b if excess else 0):
                suspects[count] = ledger.people[room, day, bed]
                count += suspects[count] < len(hospital.duration)
    return count


@inlined
def _review(
    hospital: Hospital, ledger: Ledger, lists: Lists, policy: Policy, suspects: Ints
) -> tuple[int, int]:
    """Adjust prices and fines. Counts the breaches, and lists the patients with a part in one."""
    breaches = count = 0
    for row in range(len(lists.excess)):
        for day in range(hospital.days):
            excess = lists.excess[row, day]
            lists.price[row, day] = max(
                0.0, lists.price[row, day] + policy.price_step[row] * excess
            )
            lists.fine[row, day] = _raised(
                lists.fine[row, day], policy.fine_step[row], excess, policy.growth
            )
            breaches += excess > 0
    if ledger.detail == EVERYTHING:
        for theatre in range(len(hospital.theatre_minutes)):
            for day in range(hospital.days):
                excess = ledger.theatre_used[theatre, day] - hospital.theatre_minutes[theatre, day]
                fine = ledger.theatre_fine[theatre, day]
                ledger.theatre_fine[theatre, day] = _raised(
                    fine, policy.fine_step[-1], excess, policy.growth
                )
        for patient in range(len(hospital.duration)):
            day, theatre = ledger.places[patient, DAY], ledger.places[patient, THEATRE]
            if day < hospital.days:
                over = ledger.theatre_used[theatre, day] > hospital.theatre_minutes[theatre, day]
                suspects[count] = patient
                count += over or lists.excess[hospital.surgeon[patient], day] > 0
    if ledger.detail != DAYS:
        count = _review_rooms(hospital, ledger, policy, suspects, count)
    return breaches + count, count


@inlined
def _propose(
    hospital: Hospital,
    ledger: Ledger,
    lists: Lists,
    moves: Moves,
    rng: Generator,
    kind: int,
    patient: int,
) -> int:
    if kind == EXCHANGE:
        return proposals.propose_exchange(hospital, ledger, lists, moves, rng, patient)
    if kind == TRADE:
        return proposals.propose_trade(hospital, ledger, lists, moves, rng, patient)
    if kind == EVICTION:
        return proposals.propose_eviction(hospital, ledger, moves, rng, patient)
    if kind == ROOM_MOVE:
        return proposals.propose_rooms(hospital, ledger, moves, rng, patient)
    return proposals.propose_theatres(hospital, ledger, lists, moves, rng, patient)


@inlined
def _attempt(
    hospital: Hospital,
    ledger: Ledger,
    lists: Lists,
    moves: Moves,
    rng: Generator,
    kind: int,
    count: int,
    limit: float,
    hope: float,
) -> float:
    """Make the move if its cost is within the limit. Returns that cost, or else 0."""
    change = trials.listing_cost(hospital, ledger, lists, moves, count) if kind < ROOM_MOVE else 0.0
    if change == np.inf or change > limit + hope:
        return 0.0
    for step in range(count):
        for field in range(3):
            moves.old[step, field] = ledger.places[moves.patients[step], field]
    stays, detailed = kind != THEATRE_MOVE and ledger.detail != DAYS, ledger.detail == EVERYTHING
    if stays:
        change += trials.room_fines(hospital, ledger, moves, rng, count)
        if change > limit + (hope if detailed else 0.0):
            return 0.0
        if detailed and change + trials.care_guess(hospital, ledger, moves, count) > limit + (
            hope if kind != ROOM_MOVE else 0.0
        ):
            return 0.0
    change += trials.book(
        hospital, ledger, moves, count, stays, detailed and kind != ROOM_MOVE, limit - change
    )
    if change == np.inf:
        return 0.0
    for step in range(count if kind < ROOM_MOVE else 0):
        relist(hospital, lists, moves.patients[step], moves.old[step, DAY], moves.new[step, DAY])
    return change


@hot
def anneal(
    hospital: Hospital,
    ledger: Ledger,
    lists: Lists,
    moves: Moves,
    rota: Rota,
    policy: Policy,
    suspects: Ints,
    rng: Generator,
    temperature: float,
    reviews: int,
) -> tuple[float, int]:
    """Returns the change in cost, tolls and fines included, and a count that is 0 if feasible."""
    total, patients = 0.0, len(hospital.duration)
    for review in range(reviews + 1):
        breaches, suspect_count = _review(hospital, ledger, lists, policy, suspects)
        if review == reviews:
            break
        for kind in range(NURSE_MOVE if patients else 0):
            for _ in range(policy.steps[kind]):
                suspect = suspect_count > 0 and below(rng, 6) == 0
                patient = suspects[below(rng, suspect_count)] if suspect else below(rng, patients)
                count = _propose(hospital, ledger, lists, moves, rng, kind, patient)
                if count:
                    limit = -temperature * math.log(uniform(rng))
                    # Ending a breach can repay any cost that comes before it.
                    hope = np.inf if suspect else policy.hope
                    total += _attempt(hospital, ledger, lists, moves, rng, kind, count, limit, hope)
        for _ in range(policy.steps[NURSE_MOVE]):
            limit = -temperature * math.log(uniform(rng))
            total += attempt_nurses(hospital, ledger, rota, rng, limit)
    return total, breaches
