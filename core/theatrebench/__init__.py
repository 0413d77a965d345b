"""Verified benchmarks for operating-room planning and scheduling algorithms.

The names in `__all__` are the public API, with those of `theatrebench.problems.<problem>`.
"""

from typing import TYPE_CHECKING

from theatrebench._input.errors import IncompleteGrid, InputError, Unsupported
from theatrebench._lazy import lazy_attributes as _lazy_attributes
from theatrebench._plugins.hooks import hookimpl
from theatrebench._plugins.specs import (
    Evaluation,
    Experiment,
    FileFormat,
    Method,
    Problem,
    Run,
    Step,
    Suite,
)

if TYPE_CHECKING:
    from theatrebench._input.models import InstanceModel, Model
    from theatrebench._twins.catalogue import installed
    from theatrebench._twins.check import check, episode, load_instance
    from theatrebench._twins.conformance import assert_conforms, conformance
    from theatrebench._twins.forget import forget
    from theatrebench._twins.generate import generate
    from theatrebench._twins.picture import picture
    from theatrebench._twins.records import export, results, show
    from theatrebench._twins.run import run
    from theatrebench._twins.scaffold import new_plugin
    from theatrebench._twins.solutions import export_solutions
    from theatrebench._twins.solve import solve
    from theatrebench._twins.verify import Audit, merge, verify

__version__ = "0.3.0"

__all__ = [
    "Audit",
    "Evaluation",
    "Experiment",
    "FileFormat",
    "IncompleteGrid",
    "InputError",
    "InstanceModel",
    "Method",
    "Model",
    "Problem",
    "Run",
    "Step",
    "Suite",
    "Unsupported",
    "__version__",
    "assert_conforms",
    "check",
    "conformance",
    "episode",
    "export",
    "export_solutions",
    "forget",
    "generate",
    "hookimpl",
    "installed",
    "load_instance",
    "merge",
    "new_plugin",
    "picture",
    "results",
    "run",
    "show",
    "solve",
    "verify",
]

_LAZY = {
    "InstanceModel": "_input.models",
    "Model": "_input.models",
    "Audit": "_twins.verify",
    "assert_conforms": "_twins.conformance",
    "check": "_twins.check",
    "conformance": "_twins.conformance",
    "episode": "_twins.check",
    "export": "_twins.records",
    "export_solutions": "_twins.solutions",
    "forget": "_twins.forget",
    "generate": "_twins.generate",
    "installed": "_twins.catalogue",
    "load_instance": "_twins.check",
    "merge": "_twins.verify",
    "new_plugin": "_twins.scaffold",
    "picture": "_twins.picture",
    "results": "_twins.records",
    "run": "_twins.run",
    "show": "_twins.records",
    "solve": "_twins.solve",
    "verify": "_twins.verify",
}

if not TYPE_CHECKING:
    __getattr__ = _lazy_attributes(__name__, _LAZY)


def __dir__() -> list[str]:
    return __all__
