"""The checks that any method should pass before it is compared."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from typing import Any

from theatrebench._input.arguments import twin
from theatrebench._input.errors import IncompleteGrid, InputError
from theatrebench._input.units import parse_seconds
from theatrebench._input.validation import validate
from theatrebench._plugins.functions import Functions
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._plugins.specs import Method, resolve
from theatrebench._runner.shared.link import SupervisorLink
from theatrebench._runs.grid import variants_of
from theatrebench._runs.instances import Member, suite_members
from theatrebench._runs.settings import MethodSettings, registry_with
from theatrebench._runs.task import Limits, NotRun, Outcome, Task, Variant
from theatrebench._runs.tolerances import best_of, contradicts

Sample = tuple[Member, float | None]

_FALLBACK_INSTANCES = 3


@twin
def conformance(
    method: str | Method | Callable[..., Any] | None = None,
    *,
    problem: str | None = None,
    time_limit: float | str = 2,
    plugins: Plugins = (),
    experiment: str | os.PathLike[str] | None = None,
) -> list[dict[str, Any]]:
    """Check a method on the small and edge instances of the suite `<problem>-checks`.

    A problem without that suite lends its three smallest instances. On each, the method must find a
    solution or decline, with no error and no rejected submission. It must return within the time
    limit and its grace, and claim no bound that a known solution refutes. If it is `deterministic`,
    one seed must give the same solution twice. It must not decline every instance.

    Args:
        method: A method's name, a `Method` or a function. By default, every method that is not
            Theatrebench's own is checked.
        problem: The problem to check it on. A function needs this, and it picks among methods of
            one name.
        time_limit: Seconds for each run, or text such as `"5s"`.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        experiment: An experiment file, whose plugins and commands are loaded.

    Returns:
        A dict for each method and instance, with its `problem`, `method`, `instance`, `status`,
        `exit`, `objective`, `seconds` and `traceback`. Its list of `faults` is empty if it passed.
    """
    registry = registry_with(plugins, experiment)
    limits = Limits(parse_seconds(time_limit), 4096, 1)
    rows: list[dict[str, Any]] = []
    with Functions(registry) as functions, closing(SupervisorLink()) as supervisor:
        chosen = None if method is None else functions.chosen({"name": method})
        if chosen and callable(method) and problem is None:
            raise InputError(
                f"{chosen['name']}: say which problem the function solves, as problem="
            )
        functions.offer([problem or ""])
        for variant in _variants(registry, chosen, problem):
            repeats = registry.methods[variant.problem, variant.method].spec.deterministic
            own = [
                _check(supervisor, Task(member, variant, 1, limits), optimum, repeats)
                for member, optimum in _samples(registry, variant.problem)
            ]
            if all(row["exit"] == "unsupported" for row in own):
                own[-1]["faults"].append("it declined every instance")
            rows += own
    return rows


@twin
def assert_conforms(
    method: str | Method | Callable[..., Any] | None = None,
    *,
    problem: str | None = None,
    time_limit: float | str = 2,
    plugins: Plugins = (),
    experiment: str | os.PathLike[str] | None = None,
) -> None:
    """Make the checks of `conformance` in a test suite.

    Args:
        method: A method's name, a `Method` or a function. By default, every method that is not
            Theatrebench's own is checked.
        problem: The problem to check it on. A function needs this, and it picks among methods of
            one name.
        time_limit: Seconds for each run, or text such as `"5s"`.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        experiment: An experiment file, whose plugins and commands are loaded.

    Raises:
        AssertionError: A check failed. The message lists every fault.
    """
    __tracebackhide__ = True
    rows = conformance(
        method, problem=problem, time_limit=time_limit, plugins=plugins, experiment=experiment
    )
    faults = [f"{r['method']} on {r['instance']}: {fault}" for r in rows for fault in r["faults"]]
    if faults:
        raise AssertionError("\n".join(faults))


def _variants(registry: Registry, method: Any, problem: str | None) -> list[Variant]:
    problems = [registry.problem(problem).spec.name] if problem else list(registry.problems)
    if method is not None:
        return variants_of(registry, validate(MethodSettings, method, "method"), problems)
    theirs = [
        key
        for key, entry in registry.methods.items()
        if entry.plugin.source.package != "theatrebench" and not entry.inherited
    ]
    if broken := [plugin for plugin in registry.plugins if plugin.errors]:
        raise InputError(f"plugin {broken[0].source.name} {broken[0].errors[0]}")
    chosen = [(of, name) for of, name in theirs if problem in (None, of)]
    if not chosen:
        raise InputError("no plugin adds a method; install one, give --plugin, or name a method")
    return [
        v for of, name in chosen for v in variants_of(registry, MethodSettings(name=name), [of])
    ]


def _samples(registry: Registry, problem: str) -> list[Sample]:
    """The suite `<problem>-checks`, or else the smallest instances of the problem's suites."""
    suites = {name: e.spec for name, e in registry.suites.items() if e.spec.problem == problem}
    checks = suites.get(f"{problem}-checks")
    samples: list[Sample] = []
    for suite in [checks] if checks else suites.values():
        known: Mapping[str, Any] = resolve(suite.best_known)() if suite.best_known else {}
        # A suite may be one that has not been fetched.
        with suppress(InputError):
            samples += [
                (m, known.get(m.name, {}).get("objective")) for m in suite_members(registry, suite)
            ]
    if not samples:
        raise InputError(f"no suite has instances of {problem} to check with")
    return (
        samples
        if checks
        else sorted(samples, key=lambda s: len(s[0].content))[:_FALLBACK_INSTANCES]
    )


def _carry_out(supervisor: SupervisorLink, task: Task) -> Outcome:
    supervisor.send(task)
    if isinstance(result := supervisor.receive(), NotRun):
        raise IncompleteGrid(result.reason)
    return result


def _check(
    supervisor: SupervisorLink, task: Task, optimum: float | None, repeats: bool
) -> dict[str, Any]:
    outcome = _carry_out(supervisor, task)
    faults = list(_faults(outcome, optimum, task.variant.evaluator.sign))
    if repeats and not faults:
        again = _carry_out(supervisor, task)
        in_time = max(outcome.seconds, again.seconds) < 0.9 * task.limits.time_limit
        if in_time and (again.solution, again.exit) != (outcome.solution, outcome.exit):
            faults.append("it claims to be deterministic, but one seed gave two solutions")
    place = {
        "problem": task.variant.problem,
        "method": task.variant.label,
        "instance": task.member.name,
    }
    shown = {
        field: getattr(outcome, field)
        for field in ("status", "exit", "objective", "seconds", "traceback")
    }
    return place | shown | {"faults": faults}


def _faults(outcome: Outcome, optimum: float | None, sign: int) -> Iterator[str]:
    if outcome.exit == "timeout":
        yield f"it was still running after the time limit, at {outcome.seconds:.2f} s"
    elif outcome.exit in ("error", "out_of_memory") or outcome.rejected:
        yield outcome.message
    elif outcome.objective is None and outcome.exit != "unsupported":
        yield "it found no feasible solution"
    known = best_of([optimum, outcome.objective], sign)
    if outcome.bound is not None and known is not None and contradicts(known, outcome.bound, sign):
        side = "above" if sign > 0 else "below"
        yield f"its bound {outcome.bound:g} is {side} a solution of {known:g}"
