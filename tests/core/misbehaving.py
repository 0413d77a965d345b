"""A plugin whose methods each misbehave in one way."""

import ctypes
import itertools
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from theatrebench import Method, Unsupported, hookimpl

METHODS = []
SLEEPER = [sys.executable, "-c", "import time; time.sleep(600)"]


def method(function, **options):
    name = function.__name__.replace("_", "-")
    METHODS.append(Method(name, "case-planning", function, **options))
    return function


def plan(instance):
    return {"assignment": {case.id: next(iter(case.costs)) for case in instance.cases}}


def every_plan(instance):
    ids = [case.id for case in instance.cases]
    for blocks in itertools.product(*(case.costs for case in instance.cases)):
        yield {"assignment": dict(zip(ids, blocks, strict=True))}


@method
def behaves(instance, run):
    # Here, so that the other methods' servers start sooner.
    import numpy as np

    run.note(size=np.int64(7), missing=math.nan, threads=os.environ["OPENBLAS_NUM_THREADS"])
    return {"assignment": {k: np.str_(v) for k, v in plan(instance)["assignment"].items()}}


@method
def loops(instance, run):
    while True:
        pass


@method
def ignores_sigterm(instance, run):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    time.sleep(600)


@method
def leaves_children(instance, run):
    subprocess.Popen(SLEEPER)
    if sys.platform == "linux":
        subprocess.Popen(SLEEPER, start_new_session=True)
    run.note(scratch=tempfile.mkstemp()[1])
    return plan(instance)


@method
def segfaults(instance, run):
    run.submit(plan(instance))
    ctypes.string_at(0)


@method
def calls_os_exit(instance, run):
    os._exit(0)


@method
def calls_sys_exit(instance, run):
    sys.exit(0)


@method
def kills_its_parent(instance, run):
    subprocess.Popen(SLEEPER)
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(600)


@method
def raises(instance, run):
    print("about to divide")
    return 1 / 0


@method
def declines(instance, run):
    raise Unsupported("needs pooled days")


@method
def exhausts_memory(instance, run):
    hoard = [b"x" * 2**24 for _ in range(128)]
    time.sleep(len(hoard))


@method
def exhausts_memory_in_a_child(instance, run):
    subprocess.run([sys.executable, "-c", "import time; x = b'x' * 2**29; time.sleep(600)"])


@method
def asks_for_too_much(instance, run):
    bytearray(2**60)


@method
def prints_a_gigabyte(instance, run):
    print("first words")
    for _ in range(1024):
        sys.stdout.write("x" * 2**20)
    print("last words")
    return plan(instance)


@method
def floods(instance, run):
    for solution in itertools.cycle(list(every_plan(instance))):
        run.submit(solution)


@method
def returns_rubbish(instance, run):
    run.submit(object())
    run.submit([1, 2])
    return "rubbish"


@method
def returns_nan(instance, run):
    run.submit_bound(math.nan)
    return {"assignment": {case.id: math.nan for case in instance.cases}}


@method
def returns_infeasible(instance, run):
    return {"assignment": {case.id: None for case in instance.cases}}


@method
def returns_nothing(instance, run):
    return None


@method
def alters_its_instance(instance, run):
    for case in instance.cases:
        object.__setattr__(case, "duration", 0)
        case.costs.update(dict.fromkeys(case.costs, 0.0))
    return plan(instance)


def tamper():
    from theatrebench.problems.case_planning import _evaluate

    _evaluate.emergency_beyond = lambda block, minutes: 0.0


def alters_the_evaluator(instance, run):
    tamper()
    return plan(instance)


method(alters_the_evaluator, warm_up=tamper)


@method
def claims_a_bound_above_its_plan(instance, run):
    run.submit_bound(1e9)
    return plan(instance)


@method
def claims_its_plan_is_optimal(instance, run):
    from theatrebench.problems.case_planning import Solution, evaluate

    run.submit_bound(evaluate(instance, Solution(**plan(instance))).objective)
    return plan(instance)


@method
def claims_infeasibility(instance, run):
    run.submit_bound(math.inf)


@method
def submits_and_hangs(instance, run):
    run.submit(plan(instance))
    time.sleep(600)


def warms_up_slowly(instance, run):
    return plan(instance) if Path("warmed").exists() else None


def slow_warm_up():
    time.sleep(1.5)
    Path("warmed").touch()


method(warms_up_slowly, warm_up=slow_warm_up)
METHODS.append(Method("fails-to-import", "case-planning", "no_such_solver:solve"))
METHODS.append(Method("dies-warming-up", "case-planning", behaves, warm_up=lambda: os._exit(3)))


@hookimpl
def theatrebench_methods():
    return METHODS
