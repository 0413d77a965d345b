"""Annealing on the list of cases, towards a timetable that ends by a target."""

from theatrebench_methods.compiled import Generator, Ints, accepts, below, hot, inlined
from theatrebench_methods.timetabling.serial import Board, place_all
from theatrebench_methods.timetabling.theatre import BED_START, START, Theatre

# A case without a start counts as late by its length and this much more.
_MISSED = 10


@inlined
def _lateness(theatre: Theatre, board: Board, order: Ints, target: int) -> tuple[float, bool]:
    """How far a list is from the target, and whether it meets it."""
    missed = place_all(theatre, board, order)
    late = 0.0
    for case in order:
        start, bed_start = board.timetable[case, START], board.timetable[case, BED_START]
        if start < 0:
            late += theatre.tail[case] + _MISSED
            continue
        end = (
            bed_start + theatre.recovery[case]
            if theatre.counts_recovery
            else start + theatre.duration[case]
        )
        late += max(0, end - target)
    return late, missed == 0 and late == 0


@inlined
def _move(order: Ints, source: int, destination: int) -> None:
    case, step = order[source], 1 if destination > source else -1
    for position in range(source, destination, step):
        order[position] = order[position + step]
    order[destination] = case


@hot
def search(
    theatre: Theatre,
    board: Board,
    order: Ints,
    rng: Generator,
    target: int,
    temperature: float,
    steps: int,
) -> bool:
    """Stops as soon as the board holds a timetable that meets the target."""
    current, met = _lateness(theatre, board, order, target)
    for _ in range(steps):
        if met:
            break
        first = below(rng, len(order))
        reach = len(order) if below(rng, 2) else 2 * len(board.room_free)
        second = first + below(rng, 2 * reach + 1) - reach
        if not 0 <= second < len(order) or first == second:
            continue
        if theatre.priority[order[first]] != theatre.priority[order[second]]:
            continue
        swap = below(rng, 2)
        if swap:
            order[first], order[second] = order[second], order[first]
        else:
            _move(order, first, second)
        after, met = _lateness(theatre, board, order, target)
        if met or accepts(rng, after - current, temperature):
            current = after
        elif swap:
            order[first], order[second] = order[second], order[first]
        else:
            _move(order, second, first)
    return met
