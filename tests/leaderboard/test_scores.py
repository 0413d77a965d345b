"""Each score against a value worked out by hand."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import cli, cli_json, fill_database
from theatrebench_leaderboard import scores
from theatrebench_leaderboard._plots.critical_difference import cliques
from theatrebench_leaderboard._scoring.statistics import holm


def table(db="results.db", **choices):
    return {row["method"]: row for row in scores(db, **choices).to_dict("records")}


def pick(row, *keys):
    return tuple(row[key] for key in keys)


def test_gaps_ranks_and_wins():
    fill_database(
        {
            "a": {"i": 100, "j": 50, "k": -10},
            "b": {"i": 110, "j": 50 + 1e-12, "k": -8},
            "c": {"i": None, "j": 200, "k": None},
            "d": {"i": None, "j": None, "k": -9},
        }
    )
    rows = table()
    assert pick(rows["a"], "mean_gap", "mean_rank", "wins") == pytest.approx((0, 3.5 / 3, 3))
    assert pick(rows["b"], "mean_gap", "mean_rank", "wins") == pytest.approx((10, 6.5 / 3, 1))
    # A failure costs 100%, or the worst gap on its instance, which is 300% on j.
    assert pick(rows["c"], "mean_gap", "mean_rank") == pytest.approx((500 / 3, 10.5 / 3))
    assert pick(rows["d"], "mean_gap", "mean_rank") == pytest.approx((410 / 3, 9.5 / 3))


def test_a_best_of_zero():
    fill_database({"a": {"i": 0}, "b": {"i": 1e-8}, "c": {"i": 3}})
    assert [row["mean_gap"] for row in table().values()] == [0, 0, 100]


def test_bounds_times_and_the_primal_integral():
    fill_database(
        {
            "a": {
                "i": {
                    "objective": 100,
                    "bound": 100,
                    "seconds": 1,
                    "trajectory": [[1, 150], [3, 100]],
                },
                "j": {
                    "objective": 200,
                    "bound": 150,
                    "seconds": 7,
                    "trajectory": [[0, 900], [5, 200]],
                },
            },
            "liar": {
                "i": {"objective": 120, "bound": 120, "seconds": 0.1},
                "j": {"objective": 200, "seconds": 0.1, "exit": "error"},
            },
        }
    )
    rows = table()
    assert pick(rows["a"], "optimal", "refuted", "certified_gap") == (1, 0, 12.5)
    assert rows["a"]["seconds"] == pytest.approx(math.sqrt(2 * 8) - 1)
    assert rows["a"]["primal_integral"] == pytest.approx((100 + 2 * 50 + 5 * 100) / 10 / 2)
    assert pick(rows["liar"], "optimal", "refuted", "errors") == (0, 1, 1)
    assert rows["liar"]["seconds"] == pytest.approx(10)
    assert math.isnan(rows["liar"]["certified_gap"])


def test_seeds_are_combined_first_and_failures_told_apart():
    fill_database(
        {
            "a": {"i": [100, 140], "j": [10, None], "k": [5], "l": [{"exit": "unsupported"}] * 2},
            "b": {"i": 110, "j": 10, "k": 5, "l": {"bound": math.inf}},
        }
    )
    a, b = table()["a"], table()["b"]
    assert pick(a, "instances", "feasible", "failed", "not_run", "unsupported") == (4, 1, 1, 1, 1)
    assert pick(b, "feasible", "infeasible", "refuted", "mean_rank") == (3, 1, 0, 4.5 / 4)
    assert a["mean_gap"] == pytest.approx((20 + 50 + 50 + 100) / 4)
    assert table(suites="suite", columns="objective:seed-sd", methods="b")["b"]["wins"] == 3


@given(st.lists(st.integers(1, 900), min_size=9, max_size=9), st.sampled_from("ijk"), st.data())
@settings(max_examples=20)
def test_failing_never_improves_a_standing(tmp_path_factory, values, instance, data):
    results = {m: dict(zip("ijk", values[3 * n :], strict=False)) for n, m in enumerate("abc")}
    twin = dict(results["a"])
    twin[instance] = data.draw(st.sampled_from([None, {"exit": "unsupported", "seconds": 0}, []]))
    db = tmp_path_factory.mktemp("db") / "results.db"
    fill_database(results | {"twin": twin}, db)
    rows = table(db)
    for key in ("mean_gap", "mean_rank", "seconds", "primal_integral"):
        assert rows["twin"][key] >= rows["a"][key] - 1e-9
    assert rows["twin"]["wins"] <= rows["a"]["wins"]


def test_columns_groups_and_the_baseline():
    def run(objective, nodes):
        return {
            "objective": objective,
            "notes": {"nodes": nodes, "late": 9},
            "metrics": {"late": 1},
        }

    fill_database(
        {"a": {"i": [run(10, 1), run(14, 3)], "j": [run(30, 8)] * 2}, "b": {"i": 24, "j": 30}},
        tags={"i": {"size": "small"}, "j": {"size": "large"}},
    )
    names = ["nodes", "nodes:sum", "nodes:max", "nodes:seed-min", "objective:seed-sd", "late"]
    a = table(columns=names, baseline="b")["a"]
    assert pick(a, *names) == pytest.approx((5, 10, 8, 4.5, math.sqrt(8) / 2, 1))
    assert pick(a, "baseline_ratio", "better", "equal", "worse") == (42 / 54, 1, 1, 0)
    groups = cli_json("report", "--by", "size", "-m", "b", "--format", "json")
    assert [pick(row, "group", "mean_gap") for row in groups] == [("large", 0), ("small", 140)]
    assert "did you mean 'nodes'?" in cli("report", "--column", "node", status=2).stderr


def test_budgets_and_machines_are_never_pooled_unsaid():
    fill_database({"a": {"i": 2}, "b": {"i": 3}})
    elsewhere = {"objective": 1, "machine": {"cpu": "another", "enforced": {"memory": False}}}
    fill_database({"a": {"i": elsewhere}}, time_limit=60)
    rows = cli_json("report", "--format", "json")
    assert [pick(r, "method", "time_limit", "mean_rank") for r in rows] == [
        ("a", 10, 1),
        ("b", 10, 2),
        ("a", 60, 1),
    ]
    assert list(table(across_budgets=True)) == ["a (60 s)", "a (10 s)", "b (10 s)"]
    assert list(table(time_limit="1m")) == ["a"]
    text = cli("report", "--across-budgets").stdout
    assert "different processors: another; cpu" in text
    assert "the memory limit is not enforced" in text


def test_statistics():
    fill_database({m: {f"i{n}": 100 + k * (n + 1) for n in range(8)} for k, m in enumerate("abc")})
    rows = table(statistics=True)
    # Each of 8 instances ranks them alike: chi-squared is 16 on 2 degrees of freedom.
    assert rows["a"]["friedman_p"] == pytest.approx(math.exp(-8))
    # Two of the 256 sign patterns are as extreme, and there are three pairs.
    assert rows["a"]["wilcoxon_p"] == pytest.approx({"b": 3 * 2 / 256, "c": 3 * 2 / 256})
    # The gaps are 1 to 8, whose mean has a standard error of 0.81.
    assert pick(rows["b"], "gap_low", "gap_high") == pytest.approx(
        (4.5 - 1.59, 4.5 + 1.59), abs=0.15
    )
    assert holm([0.04, 0.01, 0.03, 0.9]) == pytest.approx([0.09, 0.04, 0.09, 0.9])


def test_many_seeds_do_not_make_up_for_few_instances():
    fill_database({m: {f"i{n}": [k + n + 1] * 9 for n in range(5)} for k, m in enumerate("abc")})
    row = table(statistics=True)["a"]
    assert {row["friedman_p"], row["gap_low"], *row["wilcoxon_p"].values()} == {"too few"}


def test_a_bar_joins_only_methods_of_which_no_two_differ():
    p_values = {(a, b): 0.01 if b - a > 1 or b == 3 else 0.5 for a in range(4) for b in range(4)}
    assert cliques(range(4), p_values) == [(0, 1), (1, 2)]
