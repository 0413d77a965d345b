"""Calling a problem's evaluator, and holding it to its contract."""

import json
import math
from typing import Any

from theatrebench._input.json_text import finite, to_json
from theatrebench._input.validation import validate
from theatrebench._plugins.specs import Evaluation, Problem, resolve


def read_solution(problem: Problem, data: Any, origin: str) -> Any:
    return validate(resolve(problem.solution), data, origin)


def evaluate(problem: Problem, instance: Any, solution: Any) -> Evaluation:
    """The verdict in plain data. Only a feasible solution has an objective, and it is finite."""
    verdict: Evaluation = resolve(problem.evaluate)(instance, solution)
    metrics = finite(json.loads(to_json(verdict.metrics)))
    if verdict.violations:
        return Evaluation(None, tuple(map(str, verdict.violations)), metrics)
    if verdict.objective is None or not math.isfinite(verdict.objective):
        return Evaluation(None, (f"the objective is {verdict.objective}, not a number",), metrics)
    return Evaluation(float(verdict.objective), (), metrics)
