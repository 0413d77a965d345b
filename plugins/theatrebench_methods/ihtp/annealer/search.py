"""The annealing loop: rounds of every kind of move, at one temperature.

The Metropolis threshold is drawn first, so a move is dropped as soon as an estimate of its cost is
too high. Accepted moves are always costed exactly.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, below, hot, merged, uniform
from theatrebench_methods.ihtp.annealer.penalties import Adaptation, adapt
from theatrebench_methods.ihtp.arrays.hospital import DAY, Hospital
from theatrebench_methods.ihtp.bookings.nursing import survey_rooms, update_prices
from theatrebench_methods.ihtp.bookings.state import AGES, DAYS, EVERYTHING, State
from theatrebench_methods.ihtp.moves import proposals, trials
from theatrebench_methods.ihtp.moves.noise import Noise, draw, noise_for
from theatrebench_methods.ihtp.moves.nurse_moves import (
    Block,
    block_for,
    staff_empty_rooms,
    sweep_block,
)
from theatrebench_methods.ihtp.moves.proposals import Move, move_for
from theatrebench_methods.ihtp.moves.rooming import find_rooms, nursing_forecast, update_room_costs
from theatrebench_methods.lanes import Singles, padded

LIST_EXCHANGE, DAY_SWAP, BED_TAKEOVER, ROOM_SWAP, ROOM_CHAIN, THEATRE_EXCHANGE = range(6)


class Policy(NamedTuple):
    """What a round does."""

    moves: Ints  # [kind of move]: how many
    sweeps: Floats  # [days in a block, less one]: the chance that each such block is swept
    temperature: float
    nurse_temperature: float
    margin: float  # by how much an estimate may pass the limit before a move is dropped
    conflict_share: float  # of the moves, which start from a patient in a violation
    ejections: int  # the most in one move
    ejection_discount: float  # on the penalties of those who may be ejected


class Workspace(NamedTuple):
    noise: Noise
    move: Move
    block: Block
    room_costs: Singles  # [1, room]
    conflicted: Ints


def workspace_for(hospital: Hospital, seed: int) -> Workspace:
    return Workspace(
        noise_for(seed),
        move_for(hospital),
        block_for(hospital),
        padded(np.zeros((1, len(hospital.beds)))),
        np.zeros(int(hospital.stay.sum()) + len(hospital.stay) + 1, np.int64),
    )


@merged
def _propose(
    hospital: Hospital, state: State, space: Workspace, kind: int, patient: int, limit: float
) -> int:
    places, move, rng = state.places, space.move, space.noise.rng
    if kind == LIST_EXCHANGE:
        return proposals.list_exchange(hospital, places, state.lists, move, rng, patient)
    if kind == DAY_SWAP:
        return proposals.day_swap(hospital, places, state.lists, move, rng, patient)
    if kind == BED_TAKEOVER:
        return proposals.bed_takeover(hospital, places, state.ward, move, rng, patient)
    if kind == ROOM_SWAP:
        ward, costs = state.ward, state.room_cost
        return proposals.room_swap(hospital, places, ward, costs, move, rng, patient, limit)
    if kind == THEATRE_EXCHANGE:
        return proposals.theatre_exchange(hospital, places, state.lists, move, rng, patient)
    return proposals.room_chain(hospital, places, move, patient)


@merged
def _attempt(
    hospital: Hospital,
    state: State,
    space: Workspace,
    policy: Policy,
    kind: int,
    count: int,
    limit: float,
    conflicted: bool,
) -> float:
    """Cost a move, its quickest parts first, and make it if within limit. Returns the change."""
    move, ward, detailed = space.move, state.ward, state.detail == EVERYTHING
    margin = policy.margin
    # Ending a violation can repay any cost that is counted before it.
    screen = np.inf if conflicted else limit + margin
    change, operated, lodged = 0.0, 0, 0
    if kind < ROOM_SWAP:
        change = trials.listing_cost(hospital, state.lists, move, count, not detailed, screen)
        if change == np.inf or change > screen:
            return 0.0
    if detailed and kind not in (ROOM_SWAP, ROOM_CHAIN):
        operated = count
        change += trials.book_theatres(hospital, state.theatres, move, count, move.old, move.new)
    stays = kind != THEATRE_EXCHANGE and state.detail != DAYS and change <= screen
    if stays:
        ejections = 0 if kind == ROOM_SWAP else below(space.noise.rng, policy.ejections + 1)
        penalties, count, lodged = find_rooms(
            hospital,
            state,
            move,
            space.room_costs,
            space.noise,
            count,
            ejections,
            policy.temperature,
            policy.ejection_discount,
            limit + margin - change,
        )
        change += penalties
    aged = stays and state.detail >= AGES and change < np.inf
    nursed = aged and detailed
    if nursed:
        for step in range(operated):
            change += nursing_forecast(hospital, state, move.patients[step], move.old[step, DAY])
            change -= nursing_forecast(hospital, state, move.patients[step], move.new[step, DAY])
        change += trials.book_nursing(hospital, state.nursing, move, count)
    if aged:
        change += trials.book_ages(hospital, ward, move, count, move.old, move.new)
    if change <= limit:
        trials.commit(hospital, state, move, count, stays)
        return change
    if nursed:
        trials.undo_nursing(hospital, state.nursing, move, count)
    if aged:
        trials.book_ages(hospital, ward, move, count, move.new, move.old)
    if stays:
        trials.undo_rooms(hospital, ward, move, count, lodged)
    trials.book_theatres(hospital, state.theatres, move, operated, move.new, move.old)
    return 0.0


@merged
def _move_patients(
    hospital: Hospital, state: State, space: Workspace, policy: Policy, conflicts: int
) -> float:
    noise, total, patients = space.noise, 0.0, len(hospital.duration)
    for kind in range(len(policy.moves) if patients else 0):
        for _ in range(policy.moves[kind]):
            conflicted = conflicts > 0 and uniform(noise.rng) < policy.conflict_share
            lot = below(noise.rng, conflicts if conflicted else patients)
            patient = space.conflicted[lot] if conflicted else lot
            limit = policy.temperature * noise.exponential[draw(noise)]
            count = _propose(hospital, state, space, kind, patient, limit)
            if count:
                total += _attempt(hospital, state, space, policy, kind, count, limit, conflicted)
    return total


@merged
def _move_nurses(hospital: Hospital, state: State, space: Workspace, policy: Policy) -> float:
    total = 0.0
    for days in range(len(policy.sweeps), 0, -1):
        for kind in range(hospital.shifts_a_day):
            for first in range(hospital.days - days + 1):
                if uniform(space.noise.rng) < policy.sweeps[days - 1]:
                    total += sweep_block(
                        hospital,
                        state.places,
                        state.ward,
                        state.nursing,
                        space.block,
                        space.noise,
                        first,
                        days,
                        kind,
                        policy.nurse_temperature,
                    )
    return total


@hot
def anneal(
    hospital: Hospital,
    state: State,
    space: Workspace,
    policy: Policy,
    rule: Adaptation,
    rounds: int,
) -> tuple[float, bool]:
    """Returns the change in cost, penalties included, and whether the plan ends feasible."""
    total = 0.0
    for round_ in range(rounds + 1):
        violations, conflicts = adapt(hospital, state, rule, space.conflicted)
        if round_ == rounds:
            break
        if state.detail == EVERYTHING:
            total += _move_nurses(hospital, state, space, policy)
            for shift in range(len(hospital.max_load)):
                update_prices(hospital, state.nursing, shift, rule.nurse_step)
            staff_empty_rooms(hospital, state.ward, state.nursing, space.noise)
            survey_rooms(state.nursing)
        if state.detail >= AGES:
            for patient in range(len(hospital.duration)):
                update_room_costs(hospital, state, patient)
        total += _move_patients(hospital, state, space, policy, conflicts)
    return total, violations == 0
