"""A run without a solution is never stored as a cost, and never vanishes."""

# A table is one line here.
# ruff: noqa: E501

import csv
import shlex

import openpyxl
import pytest

from result_tables import BOTH, TABU, imported, stored
from support import EXAMPLES, cli
from theatrebench import InputError
from theatrebench_instances import import_results

TABLES = EXAMPLES / "tables"
with open(TABLES / "expected-more.csv") as file:
    COMMANDS = {
        row["file"]: shlex.split(row["command and options"]) for row in csv.DictReader(file)
    }
FAILED = TABU | {("Tabu", "i02"): None}


def example(name, *more, status=0):
    return cli(*COMMANDS[name], TABLES / name, *more, status=status).stderr


@pytest.mark.parametrize(
    ("name", "costs"),
    [
        ("verdict-column.csv", [4210, None, 10980, 2240]),
        ("failure-dropped.csv", [4300, None, 11020, None, 13350]),
        ("single-space.txt", [4210, 1530, 10980, 2240]),
    ],
)
def test_each_example(name, costs):
    example(name)
    assert stored() == {("a", f"i0{number}"): cost for number, cost in enumerate(costs, 1)}


def test_no_advice_on_a_file_without_a_header_loses_its_first_row():
    name = "headerless-advice.csv"
    for errors in (
        example(name, status=2),
        cli("import-results", TABLES / name, "--suite", "unknown", status=2).stderr,
    ):
        assert "add --no-header" in errors
        assert "i01" not in errors
    example(name, "--no-header", status=2)
    cli("import-results", TABLES / name, "--suite", "ihtc-public", "--no-header", "--method", "a")
    assert stored()["a", "i01"] == 4210


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("<i>,<a>", {"columns": {"objective": "2"}, "method": "Tabu"}),
        ("<i>,<a>", {"columns": {"instance": "1"}}),
        ("i01,infeasible / i02,1400 / i03,10600", {"method": "Tabu"}),
        ("i01,3900,- / i02,1400,1300 / i03,10600,10550", {}),
        ("Tabu,<i>,<a>", {"columns": {"method": "Tabu"}}),
        ("small,3900 / large,1400 / huge,10600", {"columns": {"objective": "2"}}),
    ],
)
def test_a_first_row_is_not_taken_for_headings(text, options):
    with pytest.raises(InputError, match="add --no-header"):
        imported(text, **options)


def test_methods_may_still_be_named_by_numbers():
    found = imported("Name,2023,2024 / <i>,<a>,<b>", columns={"instance": "Name"})
    assert (found["2023", "i01"], found["2024", "i01"]) == (3900, 3850)


def test_values_beyond_the_suites_bounds_get_a_warning():
    errors = example("impossible-values.csv")
    assert "warning: lp_value has 3 values below the suite's bounds" in errors
    assert "warning" not in example("failure-dropped.csv")
    assert list(stored().values())[:3] == [3150, 720, 11950]


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        ("Check", "feasible", "infeasible"),
        ("Result", "OK", "FAILED"),
        ("Tila", "Optimal", "No solution found"),
        ("Validator says", "valid", "not valid (3 violations)"),
        ("Termination", "Time limit", "Error"),
        ("Valid?", "✓", "✗"),
        ("is_feasible", "1.0", "0.0"),
        ("Zulässig", "ja", "nein"),
        ("Solved", "TRUE", "FALSE"),
        ("Infeasible", "no", "yes"),
        ("Failed", "0", "1"),
        ("Hard", "0", "12"),
        ("Num. violated constraints", "0", "2"),
        ("Remark", "", "infeasible"),
        ("Anything", "as in the paper", "crashed"),
    ],
)
@pytest.mark.parametrize("cost", ["1300", ""])
def test_a_verdict_under_any_heading(heading, good, bad, cost):
    rows = [f"i01,{good},3900", f"i02,{bad},{cost}", f"i03,{good},10600"]
    text = " / ".join([f"Instance,{heading},Cost", *rows])
    assert imported(text, method="Tabu") == FAILED
    long = " / ".join([f"Method,Instance,{heading},Cost", *(f"Tabu,{row}" for row in rows)])
    assert imported(long) == FAILED


@pytest.mark.parametrize(
    "text",
    [
        "Instance,Tabu,Tabu check,SA,SA check / i01,3900,ok,3850,ok / i02,9,invalid,1300,ok / i03,10600,ok,10550,ok",
        "Instance,Tabu,Valid,SA,Valid / i01,3900,y,3850,y / i02,9,n,1300,y / i03,10600,y,10550,y",
        ",Tabu,,SA, / Instance,Cost,Feasibility,Cost,Feasibility / i01,3900,1,3850,1 / i02,,0,1300,1 / i03,10600,1,10550,1",
        "Instance,Tabu,SA / i01,3900 (timeout),3850 / i02,1200 (infeasible),1300 / i03,10600,10550",
        "Instance,Tabu,SA / i01,3900,3850 / i02,out of memory,1300 / i03,10600,10550",
    ],
)
def test_a_verdict_holds_for_its_own_method(text):
    assert imported(text) == BOTH | FAILED


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Optimal", ["yes", "no", "no"]),
        ("Status", ["optimal", "timeout", "feasible"]),
        ("Status", [0, 0, 0]),
        ("Soft violations", [3, 4, 5]),
        ("Time to feasible", [1, 0, 0]),
        ("Log", ["error-1.txt", "error-2.txt", "error-3.txt"]),
        ("Remark", ["no errors", "0 failures", "failed to prove optimality"]),
    ],
)
def test_what_is_no_failure(heading, cells):
    rows = [
        f"{name},{cost},{cell}" for ((_, name), cost), cell in zip(TABU.items(), cells, strict=True)
    ]
    assert imported(" / ".join([f"Instance,Cost,{heading}", *rows]), method="Tabu") == TABU


def test_a_method_that_always_fails_is_still_a_method():
    found = imported("Instance,Tabu,MILP,Trial and error / <i>,<a>,infeasible,-")
    assert found == TABU | {(m, i): None for m in ("MILP", "Trial and error") for _, i in TABU}


def test_a_methods_name_is_no_verdict_and_hides_none():
    names = ["Hard fixing", "Violation descent", "Try hard"]
    found = imported(f"Instance,{','.join(names)} / <i>{',<a>' * 3}")
    assert [found[name, "i01"] for name in names] == [3900] * 3
    text = ",Best fit,,SA, / Instance,Cost,Violations,Cost,Violations / i01,5,2,7,0 / i02,6,0,8,0"
    found = imported(text)
    assert (found["Best fit", "i01"], found["SA", "i01"]) == (None, 7)


def test_runs_that_differ_in_their_verdicts_and_one_that_never_ran():
    text = "Instance,Cost,Check / i01,3900,ok / i02,1400,ok / i02,9,invalid / i03,10600,ok / i04,,not run"
    assert imported(text, method="Tabu") == FAILED


def test_a_row_without_a_cost_or_a_verdict_is_named(caplog):
    assert imported("Instance,Cost,Time / <i>,<a>,9 / i04,,600", method="Tabu") == TABU
    assert "line 5: left out, as it has neither" in caplog.text


def test_a_column_of_yes_and_no_is_pointed_out_and_can_be_named(caplog):
    text = "Instance,Cost,Kelpaa / i01,3900,yes / i02,1400,no / i03,10600,yes"
    assert imported(text, method="Tabu") == TABU
    assert "--column feasible='Kelpaa'" in caplog.text
    assert imported(text, method="Tabu", columns={"feasible": "Kelpaa"}) == FAILED
    text = text.replace("Kelpaa", "Feasible")
    assert imported(text, method="Tabu", columns={"feasible": ""}) == TABU


@pytest.mark.parametrize("value", ["99999999", "99999", "1000000", "1e30", "2147483647", "-1"])
def test_a_placeholder_is_asked_about(value):
    text = f"Instance,Tabu / i01,3900 / i02,{value} / i03,10600"
    with pytest.raises(InputError, match="may stand for no solution") as asked:
        imported(text)
    advised = str(asked.value).split("--failed-value ")[1].split(",")[0]
    assert imported(text, failed_value=advised) == FAILED
    assert imported(text, failed_value="none")["Tabu", "i02"] == float(value)


def test_each_placeholder_is_named_even_among_runs_and_round_costs_pass():
    text = "Instance,Cost / i01,3900 / i02,1400 / i02,999999 / i02,-1 / i03,10600"
    with pytest.raises(InputError, match="add --failed-value -1,"):
        imported(text, method="Tabu", failed_value=999999)
    assert imported(text, method="Tabu", failed_value=[999999, -1]) == FAILED
    assert imported("Instance,Tabu / i01,99999 / i02,100000 / i03,123456")["Tabu", "i01"] == 99999


@pytest.mark.parametrize(
    "text",
    [
        "Instance Tabu SA / <i> <a> <b>",
        "Results of the second try / Instance Tabu    SA / <i>   <a> <b>",
        "Instance Tabu SA / <i> <a>,0 <b>,00",
        'Instance Method Cost / <i> "Tabu" <a> / <i> SA <b>',
    ],
)
def test_columns_one_space_apart(text):
    assert imported(text) == BOTH


def test_a_missing_cell_between_spaces_is_not_guessed():
    with pytest.raises(InputError, match="line 3: has 2 cells"):
        imported("Instance Tabu SA / i01 1 2 / i02 3 / i03 4 5", skip_bad_rows=True)


def test_several_sheets_are_all_read_but_never_averaged():
    book = openpyxl.Workbook()
    for title, method in (("a", "Tabu"), ("b", "SA"), ("c", "SA")):
        sheet = book.create_sheet(title)
        for row in [["Instance", method], *([i, v] for (m, i), v in BOTH.items() if m == method)]:
            sheet.append(row)
    book.save("r.xlsx")
    cli("import-results", "r.xlsx", "--suite", "s", "--sheet", "a", "--sheet", "b")
    assert stored() == BOTH
    with pytest.raises(InputError, match="SA on i01 is on the sheet c and on an earlier one"):
        import_results("r.xlsx", "s", sheet=["b", "c"])
