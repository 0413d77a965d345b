import json
from importlib import import_module
from pathlib import Path

from theatrebench import Method, hookimpl


def solve(instance, run, part):
    stored = json.loads(Path(__file__).with_name("data").joinpath("seven.json").read_text())
    return {"number": stored["number"] + import_module(f"part_{part}").EXTRA}


@hookimpl
def theatrebench_methods():
    return [Method("loader", "number", solve, {"part": "a"})]
