"""The best plan that some columns make together, by a set-partitioning MILP."""

import numpy as np

from theatrebench import Run
from theatrebench_methods.backends.sparse import SparseProgram
from theatrebench_methods.compiled import Ints
from theatrebench_methods.uncertain_planning.columns.master import Master, costs_of, matrix_of
from theatrebench_methods.uncertain_planning.columns.rows import Column, columns_in, plan_from

# The time is short and the start is good, so it goes to the tree.
_OPTIONS = {
    "mip_pscost_minreliable": 0,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
}


def recombined(
    master: Master, columns: list[Column], plan: Ints, run: Run, seconds: float
) -> tuple[Ints, bool]:
    """Starts from the plan. Also says whether the columns hold no better one than it returns."""
    week, rows = master.week, master.rows
    own = columns_in(week, plan)
    columns = list(dict.fromkeys([*own, *columns]))
    costs = costs_of(week, master.scoring, rows, columns)
    matrix = matrix_of(rows, columns)
    # Without its slack, a row is an inequality and a column costs what it adds to doing nothing.
    gains = np.minimum(costs - rows.slack_costs @ matrix, 1.0)
    program = SparseProgram(
        run, mip_rel_gap=0.0, mip_abs_gap=1e-5 * abs(master.objective), **_OPTIONS
    )
    chosen = program.add_columns(gains, upper=gains < 1)
    by_row = matrix.tocsr()
    for row in np.flatnonzero(np.diff(by_row.indptr) > 1):
        span = slice(*by_row.indptr[row : row + 2])
        program.add_row((by_row.indices[span], by_row.data[span]), upper=rows.sides[row])
    result = program.solve(seconds, (chosen, (chosen < len(own)) & (gains < 1)))
    if result.values is None:
        return plan, False
    return plan_from(week, (columns[i] for i in np.flatnonzero(result.values > 0.5))), result.proved
