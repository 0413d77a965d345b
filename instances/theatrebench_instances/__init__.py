"""Suites, experiments and importers. The names in `__all__` are public."""

from typing import TYPE_CHECKING

from theatrebench._toolkit import lazy_attributes as _lazy_attributes

if TYPE_CHECKING:
    from theatrebench_instances._downloads import fetch
    from theatrebench_instances._importers.cases.importing import import_cases
    from theatrebench_instances._importers.results.importing import import_results
    from theatrebench_instances._importers.solutions.importing import import_solutions
    from theatrebench_instances._record_keeping import update_best_known
else:
    __getattr__ = _lazy_attributes(
        __name__,
        {
            "fetch": "_downloads",
            "import_cases": "_importers.cases.importing",
            "import_results": "_importers.results.importing",
            "import_solutions": "_importers.solutions.importing",
            "update_best_known": "_record_keeping",
        },
    )

__all__ = ["fetch", "import_cases", "import_results", "import_solutions", "update_best_known"]
