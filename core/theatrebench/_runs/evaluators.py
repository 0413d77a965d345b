"""Pinning a problem's code, so that each verdict can be tied to the evaluator that gave it."""

from theatrebench._plugins.fingerprint import evaluator_code
from theatrebench._plugins.registry import Registry
from theatrebench._runs.task import Evaluator

# The first release did not record its evaluators. These versions give its verdicts, so that its
# databases need not be evaluated again. A test says what to do when one of them is edited.
AS_FIRST_RELEASED = {
    "case-planning": "3b629135aecc71d6",
    "master-schedule": "f25f2af0cf0ee224",
    "sequencing": "0603caf1a6d85be6",
    "timetabling": "5ee4a3ad37233062",
}


def evaluator_id(registry: Registry, problem: str) -> str:
    return evaluator_code(registry, problem).digest


def pinned(registry: Registry, problem: str) -> Evaluator:
    lineage = registry.lineage(problem)
    spec = lineage[-1].spec
    return Evaluator(
        problem,
        evaluator_id(registry, problem),
        [vars(entry.plugin.source) for entry in lineage],
        bool(spec.maximise),
    )
