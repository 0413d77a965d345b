"""A problem in steps for the tests: name a secret number, told nothing, and then two hints."""

from support import write

SECRETS = [71234561, 82345672, 93456783]
PLUGIN = ["--plugin", "guess.py"]

PROBLEM = """
from theatrebench import *

class Instance(InstanceModel):
    secrets: list[int]

class View(Model):
    hints: list[int]

class Solution(Model):
    guess: int

def evaluate(instance, solution):
    return Evaluation(abs(solution.guess - instance.secrets[-1]))

def reveal(instance):
    for step in range(3):
        decision = yield Step(View(hints=instance.secrets[:step]), left=3 - step)
        if decision.guess < 0:
            raise ValueError("a guess is never negative")
    return decision

@hookimpl
def theatrebench_problems():
    return [Problem("guess", Instance, Solution, evaluate, reveal=reveal)]

@hookimpl
def theatrebench_suites():
    return [Suite("guess-checks", "guess", lambda: ["secret.json"])]
"""


def write_study(*edits):
    text = PROBLEM
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    write("guess.py", text)
    tags = {"hidden": SECRETS[-1]}
    write("secret.json", {"problem": "guess", "secrets": SECRETS, "tags": tags})


# It knows a secret only by its remainder, so that its own code holds none.
SPY = f"""
import re
from theatrebench import Method, hookimpl

def spy(view, run):
    found = set()
    with open("/proc/self/maps") as maps, open("/proc/self/mem", "rb", buffering=0) as memory:
        for addresses, rights, *_ in map(str.split, maps.read().splitlines()):
            start, end = (int(address, 16) for address in addresses.split("-"))
            if rights.startswith("rw") and end - start < 2**28:
                memory.seek(start)
                text = memory.read(end - start)
                starts = (m.start() - n for m in re.finditer(b"3456", text) for n in (1, 2, 3))
                windows = (text[first : first + 8] for first in starts)
                found |= {{int(window) % 9999991 for window in windows if window.isdigit()}}
    marks = {[secret % 9999991 for secret in SECRETS]}
    run.memory.setdefault("found", []).append([mark in found for mark in marks])
    run.note(found=run.memory["found"])
    return {{"guess": 1}}

@hookimpl
def theatrebench_methods():
    return [Method("spy", "guess", spy)]
"""
# Each hint is found from its step on, which shows that the search would find a leak.
SPIED = {"found": [[False, False, False], [True, False, False], [True, True, False]]}
