"""Whether a Pyomo solver is installed, and in which version."""

import logging
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from typing import Any

BUILT_IN = ("highs", "scip")


def versions(params: Mapping[str, Any]) -> dict[str, str]:
    # The built-in solvers are pinned by the packages that the backends import.
    solver = params["solver"]
    return {} if solver in BUILT_IN else {solver: _version(solver)}


@cache
def _version(name: str) -> str:
    import pyomo.environ as pyo

    known = [*BUILT_IN, *pyo.SolverFactory]
    if name not in known:
        nearest = get_close_matches(name.lower(), known, n=1) or [" or ".join(BUILT_IN)]
        raise ValueError(f"unknown solver {name!r}; did you mean {nearest[0]}?")
    logging.getLogger("pyomo").setLevel(logging.ERROR)
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        raise ValueError(f"solver {name!r} is not installed")
    return ".".join(map(str, solver.version() or ["unknown"]))
