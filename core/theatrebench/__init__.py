"""Verified benchmarks for operating-room planning and scheduling algorithms.

The names in `__all__` are the public API, with those of `theatrebench.problems.<problem>`.
"""

from typing import TYPE_CHECKING

from theatrebench._errors import IncompleteGrid, InputError, Unsupported
from theatrebench._hooks import hookimpl
from theatrebench._lazy import lazy_attributes as _lazy_attributes
from theatrebench._specs import Evaluation, Experiment, Method, Problem, Run, Suite

if TYPE_CHECKING:
    from theatrebench._catalogue import installed
    from theatrebench._check import check, load_instance
    from theatrebench._conformance import assert_conforms, conformance
    from theatrebench._generate import generate
    from theatrebench._records import export, results, show
    from theatrebench._run import run
    from theatrebench._scaffold import new_plugin
    from theatrebench._solve import solve
    from theatrebench._verify import Audit, merge, verify
    from theatrebench.problems._base import InstanceModel, Model

__version__ = "0.1.0"

__all__ = [
    "Audit",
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
    "assert_conforms",
    "check",
    "conformance",
    "export",
    "generate",
    "hookimpl",
    "installed",
    "load_instance",
    "merge",
    "new_plugin",
    "results",
    "run",
    "show",
    "solve",
    "verify",
]

_LAZY = {
    "InstanceModel": "problems._base",
    "Model": "problems._base",
    "Audit": "_verify",
    "assert_conforms": "_conformance",
    "check": "_check",
    "conformance": "_conformance",
    "export": "_records",
    "generate": "_generate",
    "installed": "_catalogue",
    "load_instance": "_check",
    "merge": "_verify",
    "new_plugin": "_scaffold",
    "results": "_records",
    "run": "_run",
    "show": "_records",
    "solve": "_solve",
    "verify": "_verify",
}

if not TYPE_CHECKING:
    __getattr__ = _lazy_attributes(__name__, _LAZY)


def __dir__() -> list[str]:
    return __all__
