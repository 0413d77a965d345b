"""Ours: branch and bound on the exact shortage. `tree` describes the bound.

Annealing gives the schedule to beat. The tree is then searched again and again with a rising
cutoff. Each search that ends proves its cutoff a lower bound, and the last proves the optimum.
"""

import math

import numpy as np

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.master_schedule import anneal
from theatrebench_methods.master_schedule.occupancy import small_example, too_few_blocks
from theatrebench_methods.master_schedule.stop_loss import table_width
from theatrebench_methods.master_schedule.transport import empty_transport
from theatrebench_methods.master_schedule.tree import EXHAUSTED, FOUND, explore, tree_of
from theatrebench_methods.rehearsal import Rehearsal

# Each search should take about this many times the nodes of the one before.
GROWTH = 6
_MOST_ENTRIES = 100_000_000


def solve(instance: Instance, run: Run) -> None:
    if too_few_blocks(instance):
        run.submit_bound(math.inf)
        return
    search = anneal.Search(instance, run)
    blocks = int(search.occupancy.required.sum())
    search.improve(min(0.002 * blocks, 0.2 * run.remaining))
    run.submit_bound(0.0)
    if (blocks + 1) * len(instance.days) * table_width(search.patients) > _MOST_ENTRIES:
        search.improve(0.98 * run.remaining)
    elif search.shortage > 0:
        _deepen(search, run)


def _deepen(search: anneal.Search, run: Run) -> None:
    bound, rise, before, total = 0.0, search.shortage / 8, 1, 0
    while bound < _target(search):
        cutoff = bound + rise
        nodes, complete = _search_below(cutoff, search, run)
        total += nodes
        run.note(nodes=total)
        if not complete:
            return
        bound = min(cutoff, _target(search))
        run.submit_bound(bound)
        if nodes > 1000:
            rise *= min(2.0, math.log(GROWTH) / math.log(max(nodes / max(before, 200), 1.1)))
        if bound + 1.5 * rise >= _target(search):
            rise = math.inf
        before = nodes


def _target(search: anneal.Search) -> float:
    """The bound that proves the best schedule, just inside the platform's tolerance."""
    return search.shortage - max(0.9e-4 * search.shortage, 0.9e-6)


def _search_below(cutoff: float, search: anneal.Search, run: Run) -> tuple[int, bool]:
    occupancy = search.occupancy
    # The bound misses the variance of unplaced blocks, so the most variable go first.
    order = np.argsort(-occupancy.variance[:, 0].sum(axis=1))
    tree = tree_of(occupancy, search.patients, order)
    work = empty_transport(len(tree.wanted), len(tree.active))
    slice_nodes = max(10, 100_000 // len(occupancy.beds) ** 2)
    while run.remaining:
        status = explore(tree, search.patients, work, min(cutoff, _target(search)), slice_nodes)
        if status == EXHAUSTED:
            return int(tree.position[1]), True
        if status == FOUND:
            schedule = np.zeros(occupancy.mean.shape[:2], np.int64)
            np.add.at(schedule, (tree.original[tree.owner], tree.active[tree.choice[:-1]]), 1)
            search.offer(schedule)
    return int(tree.position[1]), False


def warm_up() -> None:
    anneal.warm_up()
    _search_below(0.0, anneal.Search(small_example(), Rehearsal()), Rehearsal())
