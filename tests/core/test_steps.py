"""Problems that hide part of an instance, and ask for decisions in steps."""

import json
import random
import runpy
import sys
import time
from pathlib import Path

import pytest

import theatrebench
from guessing import PLUGIN, SECRETS, SPIED, SPY, write_study
from support import TINY, cli, cli_json, processes_in, write
from theatrebench import Method

FILES = PLUGIN[1:]
THRICE = """
    from theatrebench import Evaluation, Problem, Step, hookimpl
    from theatrebench.problems import case_planning as parent

    def evaluate(instance, solution):
        "What is hidden prefers the opposite of what is shown."
        return Evaluation(-parent.evaluate(instance, solution).objective)

    def reveal(instance):
        for left in (3, 2, 1):
            decision = yield Step(instance, left)
        return decision

    @hookimpl
    def theatrebench_problems():
        parts = parent.Instance, parent.Solution, evaluate
        return [Problem("thrice", *parts, extends="case-planning", reveal=reveal)]
"""
AS_THRICE = {"plugins": ["thrice.py"], "problem": "thrice"}


@pytest.fixture(autouse=True)
def _study(_own_folder):
    write_study()
    write("thrice.py", THRICE)


def solved(method, **options):
    return theatrebench.solve("secret.json", method, plugins=FILES, **options)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_nothing_hidden_and_no_later_step_reaches_the_methods_process():
    write("spy.py", SPY)
    # The later seeds come from a server that has seen runs to their end.
    runs = theatrebench.run(
        instances=["secret.json"], plugins=[*FILES, "spy.py"], seeds=3, time_limit=100
    )
    assert list(runs.notes) == [SPIED] * 3


@pytest.mark.parametrize("debug", [False, True])
def test_streaming_many_guesses_gains_nothing(debug):
    secret = SECRETS[-1]

    def streams(view, run):
        for guess in (0, secret, 5):
            run.submit({"guess": guess})
        run.submit_bound(1)

    record = solved(streams, debug=debug)
    assert (record["status"], record["objective"]) == ("feasible", secret - 5)
    assert (record["bound"], record["trajectory"], record["submissions"]) == (None, [], 9)


def test_the_parents_evaluator_picks_and_the_hidden_one_never_does():
    plans = [TINY.parents[1] / "solutions" / f"case-planning-tiny-0{x}.json" for x in "ba"]
    worse, better = (json.loads(plan.read_text()) for plan in plans)

    def streams(view, run):
        run.note(problem=view.problem)
        for plan in (worse, better, {"assignment": {}}, worse):
            run.submit(plan)

    record = theatrebench.solve(TINY, streams, **AS_THRICE)
    assert record["objective"] == -theatrebench.check(TINY, better).objective
    assert (record["rejected"], record["notes"]) == (3, {"problem": "case-planning"})
    assert "the first: at step 1, case c1 is neither" in record["message"]


def test_each_step_gets_a_share_of_what_is_left_and_reveal_is_off_the_clock():
    write_study(
        ("        if decision", "        __import__('time').sleep(0.7)\n        if decision")
    )

    def mine(view, run):
        run.memory.setdefault("limits", []).append(run.time_limit)
        run.note(**run.memory)
        time.sleep(0.3 * (not view.hints))
        return {"guess": 1}

    record = solved(mine, time_limit=1.5)
    first, second, third = record["notes"]["limits"]
    assert (record["exit"], first) == ("finished", 0.5)
    assert 1.5 - record["seconds"] <= third <= 2 * second <= 1.2


def test_a_thread_does_not_work_while_the_clock_stands_still():
    write_study(
        ("        if decision", "        __import__('time').sleep(0.5)\n        if decision")
    )

    def mine(view, run):
        import threading

        def tick():
            while True:
                time.sleep(0.01)
                run.memory["ticks"] = run.memory.get("ticks", 0) + 1

        if not view.hints:
            threading.Thread(target=tick, daemon=True).start()
        run.note(ticks=run.memory.get("ticks", 0))
        return {"guess": 1}

    record = solved(mine)
    assert record["notes"]["ticks"] <= 15 + record["seconds"] / 0.01


@pytest.mark.parametrize(
    ("guesses", "status", "message"),
    [
        ([1, None, 1], "unsolved", "step 2 has no decision"),
        ([1, 1, "x"], "invalid", "step 3 has no decision; 1 of 3 submissions rejected"),
        ([1, -1, 1], "invalid", "the decision of step 2 is refused: a guess is never negative"),
    ],
)
def test_a_step_without_a_decision_ends_the_run(guesses, status, message):
    def mine(view, run):
        return guesses[len(view.hints)] and {"guess": guesses[len(view.hints)]}

    (run,) = theatrebench.run(instances=["secret.json"], methods=[mine], plugins=FILES).itertuples()
    assert (run.status, run.exit, run.message[: len(message)]) == (status, "finished", message)
    assert theatrebench.verify(plugins=FILES).faults == []


def test_what_was_submitted_stands_after_a_crash_in_the_last_step():
    def mine(view, run):
        run.submit({"guess": 1})
        assert len(view.hints) < 2

    record = solved(mine)
    assert (record["status"], record["exit"]) == ("feasible", "error")


@pytest.mark.slow
def test_the_misbehaving_get_their_usual_statuses_at_a_middle_step():
    folder = Path(__file__).parent
    expected = runpy.run_path(folder / "test_misbehaving.py")
    write(
        "middle.py",
        f"""
        import dataclasses, runpy
        from theatrebench import hookimpl
        theirs = runpy.run_path({str(folder / "misbehaving.py")!r})

        def at_the_middle(solve):
            def stepped(view, run):
                run.memory["step"] = run.memory.get("step", 0) + 1
                return solve(view, run) if run.memory["step"] == 2 else theirs["plan"](view)
            return stepped if callable(solve) else solve

        @hookimpl
        def theatrebench_methods():
            return [dataclasses.replace(m, solve=at_the_middle(m.solve)) for m in theirs["METHODS"]]
        """,
    )
    found = {}
    for hangs, limit in ((True, 0.7), (False, 60)):
        chosen = [name for name in expected["ENDINGS"] if (name in expected["HANGING"]) == hangs]
        options = {"time_limit": limit, "memory_limit": "300M", "jobs": "auto", "problem": "thrice"}
        plugins = ["thrice.py", "middle.py"]
        runs = theatrebench.run(methods=chosen, instances=[TINY], plugins=plugins, **options)
        found |= {run.method: (run.status, run.exit) for run in runs.itertuples()}
    # Half of a run is no solution, and a claim about a view is dropped.
    assert found == {
        name: ("unsolved" if exit != "finished" or status == "infeasible" else status, exit)
        for name, (status, exit) in expected["ENDINGS"].items()
    }
    assert processes_in(Path.cwd()) == []


def test_an_edit_to_reveal_outdates_every_run_and_one_to_a_metric_none():
    write("spy.py", SPY.replace("found = set()", "return {'guess': 1}"))
    run = ["run", "-i", "secret.json", *PLUGIN, "--plugin", "spy.py"]
    cli(*run)
    write_study(("secrets[-1]))", "secrets[-1]), metrics={'new': 1})"))
    assert "0 to run" in cli(*run).stderr
    assert cli_json("export")[0]["metrics"] == {"new": 1}
    write_study(("secrets[:step]", "secrets[: step + 1]"))
    assert "1 to run" in cli(*run).stderr
    assert "1 of 1 check passed" in cli("test-plugin", *PLUGIN, "--plugin", "spy.py").stdout


def test_a_command_is_started_for_each_step_and_may_overrun_its_share():
    script = 'cat "$1" >> seen; [ -e late ] || sleep 1.2; touch late; echo \'{"guess": 4}\' > "$2"'
    write("solver", f"#!/bin/sh\n{script}\n").chmod(0o755)
    write(
        "e.toml",
        """
        [[commands]]
        name = "outside"
        problem = "guess"
        command = "./solver {instance} {solution}"
        """,
    )
    record = solved("outside", experiment="e.toml", time_limit=3.3)
    assert (record["objective"], record["exit"]) == (SECRETS[-1] - 4, "finished")
    views = (json.dumps({"hints": SECRETS[:step]}, separators=",:") for step in range(3))
    assert Path("seen").read_text() == "".join(views)


def test_a_called_method_keeps_its_memory_and_can_be_taken_through_a_made_up_instance():
    write(
        "counter.py",
        """
        from theatrebench import Method, hookimpl

        def count(view, run):
            run.memory["steps"] = run.memory.get("steps", 0) + 1
            return {"guess": 10 * run.memory["steps"] + len(view.hints)}

        @hookimpl
        def theatrebench_methods():
            return [Method("count", "guess", count)]
        """,
    )

    def mine(view, run):
        run.note(simulated=run.call("count", {"secrets": [1, 2, 3]}).guess, own=list(run.memory))
        return run.call("count")

    record = theatrebench.solve("secret.json", mine, plugins=[*FILES, "counter.py"])
    assert (record["solution"], record["notes"]) == ({"guess": 32}, {"simulated": 32, "own": []})


def test_a_parents_method_is_a_rolling_horizon_policy():
    mine = Method("mine", "thrice", lambda view, run: run.call("release-date"))
    for method in ("release-date", mine):
        record = theatrebench.solve(TINY, method, **AS_THRICE)
        assert (round(record["objective"]), record["message"]) == (-8068, "")


def test_an_episode_runs_here():
    steps = theatrebench.episode("secret.json", plugins=FILES)
    seen = [next(steps), steps.send({"guess": 1}), steps.send({"guess": 2})]
    assert [(step.view.hints, step.left) for step in seen] == [
        (SECRETS[:step], 3 - step) for step in range(3)
    ]
    with pytest.raises(StopIteration) as end:
        steps.send({"guess": SECRETS[-1]})
    assert theatrebench.check("secret.json", end.value.value, plugins=FILES).objective == 0
    assert next(theatrebench.episode(TINY)).view == theatrebench.load_instance(TINY)


def test_a_reveal_that_fails_at_once_is_no_fault_of_the_method():
    write_study(("Step(View(hints=instance.secrets[:step]), left=3 - step)", "step"))
    with pytest.raises(theatrebench.IncompleteGrid, match="reveal must yield a Step, not a int"):
        solved(lambda view, run: None)


def test_every_method_meets_the_same_draws_and_cannot_foretell_them():
    draws = "[random.getrandbits(30), rng.getrandbits(30)]"
    write_study(
        ("def reveal", "import random\nrng = random.Random()\ndef reveal"),
        ("instance.secrets[:step]", draws),
    )

    def mine(view, run, draws=0):
        own = [random.getrandbits(30) for _ in range(draws)]
        run.note(**{f"step{len(run.memory)}": view.hints})
        run.memory[len(run.memory)] = own
        assert not {*own} & {*view.hints}
        return {"guess": 1}

    options = [{}, {"params": {"draws": 9}}, {"params": {"draws": 9}, "debug": True}, {"seed": 1}]
    first, second, debugged, other = (solved(mine, **each)["notes"] for each in options)
    assert first == second == debugged != other
    assert len({hint for hints in first.values() for hint in hints}) == 6


def test_a_slip_in_reveal_replaces_no_run():
    write("spy.py", SPY.replace("found = set()", "return {'guess': 1}"))
    run = ["run", "-i", "secret.json", *PLUGIN, "--plugin", "spy.py"]
    cli(*run)
    write_study(("decision.guess < 0", "{}['typo']"))
    assert "guess fails with KeyError: 'typo', so nothing is" in cli(*run, status=1).stderr
    write_study()
    assert "0 to run" in cli(*run).stderr
