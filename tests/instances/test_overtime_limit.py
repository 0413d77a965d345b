import csv
import json
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import EXAMPLES, call_method, cli, outside_data, write
from theatrebench.problems.case_planning import Solution, evaluate
from theatrebench_instances import import_cases


def overrun(instance, assignment):
    return max(
        sum(case.duration for case in instance.cases if assignment[case.id] == block.id)
        - block.capacity
        for block in instance.blocks
    )


@given(
    st.lists(st.tuples(st.integers(15, 200), st.sampled_from(["", 1, 30])), min_size=2, max_size=5),
    st.sampled_from([0, 30, 120]),
    st.sampled_from([0, 5, 60]),
)
def test_the_best_plan_keeps_to_the_limit_if_any_plan_can(rows, limit, emergency_mean):
    # Where emergencies are random, the limit is promised only for cases that can be postponed.
    lines = [f"c{n},{m},{'' if emergency_mean else due}\n" for n, (m, due) in enumerate(rows)]
    instance = import_cases(
        write("list.csv", "id,duration,deadline\n" + "".join(lines)),
        blocks=write("blocks.csv", "day,minutes\n1,120\n30,150\n"),
        max_overtime=limit,
        emergency_mean=emergency_mean,
    )
    ids = [case.id for case in instance.cases]
    choices = [[*c.costs, *[None] * (c.postpone_cost is not None)] for c in instance.cases]
    plans = [dict(zip(ids, blocks, strict=True)) for blocks in product(*choices)]
    best = min(plans, key=lambda plan: evaluate(instance, Solution(assignment=plan)).objective)
    assert overrun(instance, best) <= limit or all(overrun(instance, p) > limit for p in plans)


def test_rare_long_emergencies_do_not_empty_the_blocks():
    file = write("list.csv", "duration\n" + "90\n" * 6)
    instance = import_cases(file, rooms=1, days=2, emergency_mean=120)
    assert None not in call_method(instance, "convex-milp").solutions[-1]["assignment"].values()


def test_deadlines_that_force_an_overrun_are_pointed_out(caplog):
    import_cases(write("list.csv", "duration,due\n400,1\n300,1\n100,\n700,\n"), rooms=1, days=2)
    assert "700 minutes are due by day 1, and the blocks hold 600" in caplog.text
    assert "too long for any block, even with --max-overtime: c4" in caplog.text


@pytest.mark.parametrize(("flags", "fullest"), [([], 360), (["--max-overtime", "none"], 580)])
def test_sessions_a_week_apart(flags, fullest):
    files = [EXAMPLES / "tables" / f"overtime-{name}.csv" for name in ("cases", "blocks")]
    cli("import-cases", files[0], "--blocks", files[1], *flags, "-o", "i.json")
    cli("solve", "i.json", "-m", "convex-milp", "--debug", "-o", "plan.csv")
    with open("plan.csv") as file:
        first = [int(row["minutes"]) for row in csv.DictReader(file) if row["date"] == "2026-03-04"]
    assert 240 < sum(first) <= fullest
    assert (sum(first) == 580) == (
        json.loads(Path("i.json").read_text())["blocks"][0]["excess_cost"] == 0
    )


def test_the_woolfson_list():
    folder = outside_data("data/case-lists")
    instance = import_cases(folder / "woolfson-cases.csv", blocks=folder / "woolfson-blocks.csv")
    run = call_method(instance, "convex-milp")
    assert run.objective == pytest.approx(run.bound)
    assert overrun(instance, run.solutions[-1]["assignment"]) <= 120
