"""Uncapacitated facility location, by branch and bound on Erlenkotter's dual ascent (1978).

Choosing one person's nurses is this problem: a nurse is a facility that costs one unit of
continuity to open, and each shift of the stay is a client.
"""

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, kernel

_FREE, _OPEN, _CLOSED = range(3)
_TOLERANCE = 1e-7


@kernel
def _ascend(cost: Floats, options: Ints, slack: Floats, dual: Floats) -> float:
    """Raise each client's dual a level at a time, until all are blocked. Returns their sum."""
    total, rising = 0.0, True
    for client in range(len(cost)):
        dual[client] = cost[client, 0]
    while rising:
        rising = False
        for client in range(len(cost)):
            rise, reached = np.inf, 0
            while cost[client, reached] <= dual[client]:
                rise = min(rise, slack[options[client, reached]])
                reached += 1
            if rise <= _TOLERANCE:
                continue
            raised = min(dual[client] + rise, cost[client, reached])
            if raised == np.inf:
                return np.inf
            for rank in range(reached):
                slack[options[client, rank]] -= raised - dual[client]
            dual[client], rising = raised, True
    for client in range(len(cost)):
        total += dual[client]
    return total


@kernel
def _serve(cost: Floats, options: Ints, slack: Floats, served: Ints, used: Ints) -> float:
    """Serve each client from the cheapest facility with no slack, one in use if there is a tie."""
    total = 0.0
    used[:] = 0
    for client in range(len(cost)):
        best = 0
        while slack[options[client, best]] > _TOLERANCE:
            best += 1
        rank = best
        while cost[client, rank] == cost[client, best]:
            if used[options[client, rank]] > used[options[client, best]]:
                best = rank
            rank += 1
        served[client] = options[client, best]
        used[served[client]] += 1
        total += cost[client, best]
    return total


@kernel
def least_cost(
    cost: Floats, options: Ints, facilities: int, opening: float, nodes: int, best_served: Ints
) -> float:
    """A lower bound that is the optimum if `nodes` suffice. Fills in the best assignment found.

    `options` are each client's facilities, cheapest first. Each row of `cost` ends with infinity.
    """
    state, path = np.zeros(facilities, np.int64), np.zeros(facilities, np.int64)
    served, used = np.zeros(len(cost), np.int64), np.zeros(facilities, np.int64)
    slack, dual = np.zeros(facilities), np.zeros(len(cost))
    best, abandoned, depth = np.inf, np.inf, 0
    while True:
        bound, branch = 0.0, -1
        for facility in range(facilities):
            slack[facility] = (opening, 0.0, np.inf)[state[facility]]
            bound += opening * (state[facility] == _OPEN)
        bound += _ascend(cost, options, slack, dual)
        nodes -= 1
        if bound < best - _TOLERANCE:
            value = _serve(cost, options, slack, served, used)
            for facility in range(facilities):
                value += opening * (used[facility] > 0)
                if state[facility] == _FREE and used[facility] > (branch >= 0) * used[branch]:
                    branch = facility
            if value < best:
                best = value
                for client in range(len(cost)):
                    best_served[client] = served[client]
        if bound < best - _TOLERANCE:
            if nodes > 0 and branch >= 0:
                state[branch], path[depth] = _OPEN, branch
                depth += 1
                continue
            abandoned = min(abandoned, bound)
        while depth and state[path[depth - 1]] == _CLOSED:
            depth -= 1
            state[path[depth]] = _FREE
        if depth == 0:
            return min(best, abandoned)
        state[path[depth - 1]] = _CLOSED
