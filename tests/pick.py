"""A tiny problem of a user's own, in files that tests edit: pick one of some numbers."""

from pathlib import Path

from support import cli_json, write

PLUGINS = ["--plugin", "problem.py", "--plugin", "methods.py"]
FILES = PLUGINS[1::2]


def write_problem(lowest=0, cost="number", options="", bonus=0, known=None, extra="[]"):
    """Numbers below `lowest` are infeasible. The evaluator's rules are in a helper."""
    write("rules.py", f"LOWEST = {lowest}\ndef cost(number): return {cost}\n")
    write(
        "problem.py",
        f"""
        import rules
        from theatrebench import Evaluation, InstanceModel, Model, Problem, Suite, hookimpl

        class Instance(InstanceModel):
            numbers: list[int]
            bonus: int = {bonus}

            def extra(self):
                return {extra}

        class Solution(Model):
            number: int

        def evaluate(instance, solution):
            if solution.number not in instance.numbers or solution.number < rules.LOWEST:
                return Evaluation(violations=[f"{{solution.number}} is not allowed"])
            return Evaluation(rules.cost(solution.number), metrics={{"lowest": rules.LOWEST}})

        @hookimpl
        def theatrebench_problems():
            return [Problem("pick", Instance, Solution, evaluate, {options})]

        @hookimpl
        def theatrebench_suites():
            instances = lambda: [{{"name": "only", "numbers": [2, 4, 8]}}]
            return [Suite("known", "pick", instances, best_known=lambda: {known or {}})]
        """,
    )


def write_methods(extra="", **bodies):
    """Each method has a file of its own and a parameter `k`. `numbers` is in ascending order."""
    for name, body in bodies.items():
        start = "import math\ndef solve(instance, run, k):\n    numbers = sorted(instance.numbers)"
        write(f"{name}.py", f"{start}\n    {body}\n")
    write(
        "methods.py",
        f"""
        from theatrebench import Method, hookimpl

        @hookimpl
        def theatrebench_methods():
            return [Method(n, "pick", f"{{n}}:solve", {{"k": 1}}, {extra}) for n in {list(bodies)}]
        """,
    )


def write_instances(folder="weeks", **numbers):
    for name, listed in numbers.items():
        write(Path(folder, f"{name}.json"), {"problem": "pick", "numbers": listed})


def picks(place):
    return f"return {{'number': numbers[{place}]}}"


def table(*flags, key="mean_gap"):
    return {row["method"]: row[key] for row in cli_json("report", "--format", "json", *flags)}
