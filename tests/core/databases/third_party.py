"""The plugin behind schema-1-third-party.db. An edit here changes the identity of its runs."""

from theatrebench import Evaluation, InstanceModel, Method, Model, Problem, Suite, hookimpl
from theatrebench.problems import case_planning


class Instance(InstanceModel):
    lowest: int


class Solution(Model):
    number: int


def evaluate(instance, solution):
    if solution.number < instance.lowest:
        return Evaluation(violations=["too low"])
    return Evaluation(solution.number)


def count_down(instance, run):
    for number in (9, 5, 0):
        run.submit({"number": number})


def first_block(instance, run, k):
    assignment = {case.id: next(iter(case.costs), None) for case in instance.cases}
    return case_planning.Solution(assignment=assignment)


@hookimpl
def theatrebench_problems():
    return [Problem("number", Instance, Solution, evaluate)]


@hookimpl
def theatrebench_suites():
    return [Suite("numbers", "number", lambda: [{"lowest": 1}, {"lowest": 6}])]


@hookimpl
def theatrebench_methods():
    return [
        Method("count-down", "number", count_down),
        Method("first-block", "case-planning", first_block, {"k": 1}),
    ]
