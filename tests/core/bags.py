"""A problem with a text format and two steps: buy now, or thrice as dear once all is known."""

import theatrebench as tb


class Instance(tb.InstanceModel):
    needs: tuple[int, int]


class View(tb.Model):
    needs: list[int]


class Solution(tb.Model):
    bought: list[int]


def evaluate(instance, solution):
    early, late = solution.bought
    if early < instance.needs[0] or early + late < sum(instance.needs):
        return tb.Evaluation(violations=["the bag runs out"])
    return tb.Evaluation(early + 3 * late)


def reveal(instance):
    first = yield tb.Step(View(needs=instance.needs[:1]), left=2)
    second = yield tb.Step(View(needs=instance.needs))
    return {"bought": [first.bought[0], second.bought[0]]}


TEXT = tb.FileFormat(
    ".bag",
    read_instance=lambda text: {"needs": [int(word) for word in text.split()]},
    read_solution=lambda instance, text: {"bought": [int(word) for word in text.split()]},
    write_solution=lambda instance, solution: " ".join(map(str, solution.bought)) + "\n",
)


def stock_up(view, run, spare):
    bought = run.memory.setdefault("bought", [])
    bought.append(max(0, sum(view.needs) - sum(bought)) if bought else view.needs[0] + spare)
    return {"bought": bought[-1:]}


@tb.hookimpl
def theatrebench_problems():
    return [tb.Problem("bags", Instance, Solution, evaluate, reveal=reveal, format=TEXT)]


@tb.hookimpl
def theatrebench_methods():
    return [tb.Method("stock-up", "bags", stock_up, {"spare": 2})]
