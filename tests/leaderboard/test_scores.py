"""Each score against a value worked out by hand."""

import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import cli, cli_json, fill_database, write
from theatrebench_leaderboard import scores
from theatrebench_leaderboard._plots.critical_difference import cliques
from theatrebench_leaderboard._scoring.statistics import holm, instances_needed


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


def clean_sweep(methods, instances):
    results = {
        f"m{k}": {f"i{n}": 100 + k * (n + 1) for n in range(instances)} for k in range(methods)
    }
    fill_database(results)


def drawn(*flags):
    cli("report", "--plots", "plots", "--plot-format", "svg", *flags)
    return next(Path("plots").glob("*critical*")).read_text()


def test_tests_that_could_find_nothing_say_so_and_draw_no_bar():
    clean_sweep(8, 10)
    text = cli("report", "--statistics").stdout
    assert "that needs 11 instances. Testing only against a --baseline needs 9." in text
    assert "0.055" not in text
    plot = drawn()
    assert "needs 11 instances, not 10" in plot
    assert "stroke-width: 2.5" not in plot


def test_with_a_baseline_only_it_is_tested_against():
    clean_sweep(8, 10)
    rows = table(statistics=True, baseline="m7")
    assert rows["m0"]["wilcoxon_p"] == pytest.approx({"m7": 7 * 2 / 1024})
    assert len(rows["m7"]["wilcoxon_p"]) == 7
    assert cli("report", "--statistics", "--baseline", "m7").stdout.count("0.014\n") == 7
    plot = drawn("--baseline", "m7")
    assert [f"m{k}*" in plot for k in range(8)] == [True] * 7 + [False]


@pytest.mark.parametrize("methods", [2, 3, 5])
def test_the_instances_needed_are_the_fewest_that_can_do(methods):
    needed = instances_needed(math.comb(methods, 2))
    clean_sweep(methods, needed - 1)
    assert all(
        p == "too few" or p >= 0.05 for p in table(statistics=True)["m0"]["wilcoxon_p"].values()
    )
    clean_sweep(methods, needed)
    assert max(table(statistics=True)["m0"]["wilcoxon_p"].values()) < 0.05


def test_a_reported_namesake_has_its_own_test():
    clean_sweep(2, 8)
    write("paper.csv", "instance,m1\n" + "".join(f"i{n},100\n" for n in range(8)))
    cli("import-results", "paper.csv", "--suite", "suite")
    p_values = table(statistics=True)["m0"]["wilcoxon_p"]
    assert p_values == pytest.approx({"m1": 3 * 2 / 256, "m1 (reported)": 1})


def test_a_run_with_only_a_bound_is_counted_apart_and_ranked_as_a_failure():
    bounds = [{"bound": 3}, {"bound": 3, "exit": "error"}, {"bound": 99}]
    fill_database(
        {
            "a": dict.fromkeys("ijk", 9),
            "bounder": dict(zip("ijk", bounds, strict=True)),
            "empty": {name: {} for name in "ijk"},
        }
    )
    rows = table()
    assert pick(rows["bounder"], "bound_only", "failed", "refuted") == (1, 2, 1)
    assert rows["bounder"]["mean_rank"] == rows["empty"]["mean_rank"] == 2.5
    assert "Some runs of bounder gave only a bound" in cli("report").stdout


@pytest.mark.parametrize(("sign", "side"), [(1, "below a lower"), (-1, "above an upper")])
def test_a_reported_value_beyond_a_standing_bound_is_remarked_on(sign, side):
    run = {"objective": 100, "bound": 100 - 10 * sign}
    refuted = {"objective": 100, "bound": 100 + 10 * sign}
    fill_database({"a": {"i": run, "j": run, "k": refuted}}, maximise=sign < 0)
    far, edge = 100 - 20 * sign, 100 - 10 * sign
    write("paper.csv", f"instance,theirs\ni,{far}\nj,{edge}\nk,{far}\n")
    cli("import-results", "paper.csv", "--suite", "suite")
    for flags in ([], ["--per-instance"], ["-m", "theirs"], ["--statistics"]):
        text = cli("report", *flags).stdout
        assert text.count(f"theirs lies {side} bound on i, so") == 1 + ("--statistics" in flags)


def test_a_reported_value_below_a_shipped_bound_is_remarked_on():
    write("paper.csv", "instance,theirs\ni01,3100\ni02,1500\n")
    cli("import-results", "paper.csv", "--suite", "ihtc-public")
    assert "theirs lies below a lower bound on i01, so" in cli("report").stdout


def test_many_seeds_do_not_make_up_for_few_instances():
    fill_database({m: {f"i{n}": [k + n + 1] * 9 for n in range(5)} for k, m in enumerate("abc")})
    row = table(statistics=True)["a"]
    assert {row["friedman_p"], row["gap_low"], *row["wilcoxon_p"].values()} == {"too few"}


def test_a_bar_joins_only_methods_of_which_no_two_differ():
    p_values = {(a, b): 0.01 if b - a > 1 or b == 3 else 0.5 for a in range(4) for b in range(4)}
    assert cliques(range(4), p_values) == [(0, 1), (1, 2)]
