"""Verified benchmarks for operating-room planning and scheduling algorithms.

The names in `__all__` are the public API, with those of `theatrebench.problems.<problem>`.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from theatrebench._errors import IncompleteGrid, InputError, Unsupported
from theatrebench._hooks import hookimpl
from theatrebench._specs import Evaluation, Experiment, Method, Problem, Run, Suite

if TYPE_CHECKING:
    from theatrebench._catalogue import installed
    from theatrebench._check import check, load_instance
    from theatrebench._records import export, results, show
    from theatrebench._run import run
    from theatrebench._solve import solve
    from theatrebench.problems._base import InstanceModel, Model

__version__ = "0.1.0"

__all__ = [
    "Evaluation",
    "Experiment",
    "IncompleteGrid",
    "InputError",
    "InstanceModel",
    "Method",
    "Model",
    "Problem",
    "Run",
    "Suite",
    "Unsupported",
    "__version__",
    "check",
    "export",
    "hookimpl",
    "installed",
    "load_instance",
    "results",
    "run",
    "show",
    "solve",
]

# Imported on first use, so that a plugin or `--help` pays for neither pydantic nor pandas.
_LAZY = {
    "InstanceModel": "problems._base",
    "Model": "problems._base",
    "check": "_check",
    "export": "_records",
    "installed": "_catalogue",
    "load_instance": "_check",
    "results": "_records",
    "run": "_run",
    "show": "_records",
    "solve": "_solve",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _LAZY:
            raise AttributeError(f"module 'theatrebench' has no attribute {name!r}")
        return getattr(_import_module(f"theatrebench.{_LAZY[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
