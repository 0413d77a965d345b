"""Results as papers and competitions print them."""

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
with open(TABLES / "expected-results.csv") as file:
    EXPECTED = {row["file"]: row for row in csv.DictReader(file)}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_example(name):
    row, command = EXPECTED[name], ["import-results", TABLES / name, "--suite", "ihtc-public"]
    if row["options"]:
        errors = cli(*command, status=2).stderr
        assert all(option.split("=")[0] in errors for option in row["options"].split()[:3])
        assert "--skip-bad-rows" not in errors
        cli(*command, "--skip-bad-rows", status=2)
    cli(*command, *shlex.split(row["options"]))
    methods, instances = map(set, zip(*stored(), strict=True))
    assert (len(methods), len(instances)) == (int(row["methods"]), int(row["instances"]))
    assert sum(stored().values()) == float(row["sum"] or 3510 + 3590 + 12500 + 12700)


READ = [
    "Instance,Patients,BKS,LB,Tabu,SA,Gap vs BKS (%),Time (s),Rank / <i>,28,3842,3000,<a>,<b>,1.5,600,1",
    "Instance,Tabu,Tabu time,Tabu gap,SA,SA time,Best / <i>,<a>,3600,1.2%,<b>,3600,<b>",
    "instance,tabu_sd,Tabu,SA / <i>,12,<a>,<b>",
    "inst,Tabu_cost,Tabu_cpu,SA_cost,SA_cpu / <i>,<a>,1,<b>,2",
    "Instanz;Tabu;;SA; / ;Kosten;Zeit;Kosten;Zeit / <i>;<a>;60;<b>;60",
    "Instance,Cost,,Time, / ,Tabu,SA,Tabu,SA / <i>,<a>,<b>,600,600",
    ",,Tabu,,,SA, / Instance,Obj,Gap,Time,Obj,Gap,Time / <i>,<a>,1,9,<b>,2,9",
    "Table 4: costs / ,Heuristics,,Exact / Instance,Tabu,SA,Bound / <i>,<a>,<b>,1000",
    "Instance,Tabu,,,SA / ,LB,UB,Gap, / <i>,1,<a>,2,<b>",
    ",Name,Tabu,SA / 0,<i>,<a>,<b>",
    "Set,Instance,Tabu,SA / Small,i01,3900,3850 / ,i02,1400,1300 / ,Avg. small,2650,2575 / Large,i03,10600,10550 / Average,,10600,10550 / ,# best,0,3",
    "Instance,Tabu,SA / Small instances / i01,3900,3850 / i02,1400,1300 / ,2650,2575 / Large / i03,10600,10550 / Meðaltal,5300,5233.3",
    "Some prose, with commas, above. /  / Instance | Tabu | **SA** / :--|--:|--: / `<i>` | *<a>* | **<b>**<sup>a</sup> / **Mean** | 1 | 2",
    "| | Tabu | | SA | | / |-|-|-|-|-| / | Instance | Cost | Time | Cost | Time | / | <i> | <a> | 5 | <b> | 5 |",
    r"\begin{tabular}{lrrrr} / \toprule / & \multicolumn{2}{c}{Tabu} & \multicolumn{2}{c}{\textbf{SA}} \\ / \cmidrule(lr){2-3} / Instance & Cost & Gap (\%) & Cost & Gap (\%) \\ \midrule / <i> & $<a> \pm 3$ & 1 & $\mathbf{<b>}^{*}$ & 0 \\ / \bottomrule / \end{tabular}",
    "Instance;Tabu;SA / i01*;3 900¹;3850 +/- 4 / i02;1400a;*1300 / i03;10600 [3];10550* (0,5 %)",
    "Algorithm,i01,i02,i03,Mean,Rank / Tabu,3900,1400,10600,5300,2 / SA,3850,1300,10550,5233,1 / BKS,1,1,1,1,0",
    "Algorithm,Problem,Seed,Makespan,Log / Tabu,<i>,1,<a>,x / Tabu,<i>,2,<a>,x / SA,<i>,1,<b>,x",
    "Instance,Method,Cost / i01,Tabu,3900 / ,SA,3850 / i02,Tabu,1400 / ,SA,1300 / i03,Tabu,10600 / ,SA,10550 / Average,Tabu,5300",
    "Instance,Tabu,SA / <i>,<a>,<b> / Friedman rank,2,1 / No. of optima,0,3",
    "Costs, 3 instances / Instance  Tabu  SA / --------  ----  -- / <i>  <a>  <b>",
    "Instance,Method,Cost / <i>,Tabu,<a> / <i>,TABU.,<a> / <i>,SA,<b>",
    "Instance,Seed,Tabu,SA / <i>,1,<a>,<b> / <i>,2,<a>,<b>",
]  # fmt: skip


@pytest.mark.parametrize("text", READ, ids=range(len(READ)))
def test_read_without_asking(text):
    assert imported(text) == BOTH


ASKED = [
    (",Tabu,,SA, / Instance,Best,Avg,Best,Avg / <i>,<a>,20000,<b>,20000", "'Best' or 'Avg'", {"objective": "best"}),
    ("Instance,Tabu (best),Tabu (mean),SA (best),SA (mean) / <i>,<a>,1,<b>,1", "objective=", {"objective": "Best"}),
    (",Tabu,,SA, / Instance,Hinta,Aika,Hinta,Aika / <i>,<a>,3600,<b>,3600", "objective=", {"objective": "Hinta"}),
    ("Instance,Tabu,SA,Hajonta / <i>,<a>,<b>,12", "Hajonta may", {"objective": "Tabu,SA"}),
    ("Instance,Tabu,SA,Twente bound / <i>,<a>,<b>,1200", "Twente bound may", {"objective": "Tabu, SA"}),
    ("Tapaus,Ryhmä,Hinta,Sija / <i>,Tabu,<a>,2 / <i>,SA,<b>,1", "method=NAME", {"method": "Ryhmä", "objective": "Hinta"}),
    ("Set,Case,Method,Cost / x,<i>,Tabu,<a> / x,<i>,SA,<b>", "instance=NAME", {"instance": "Case"}),
    ("Instance,Method,Best,Mean / <i>,Tabu,<a>,1 / <i>,SA,<b>,1", "'Best' or 'Mean'", {"objective": "Best"}),
    ("Instance,Method,Time limit,Cost / <i>,Tabu,6,<a> / <i>,Tabu,60,<a> / <i>,SA,6,<b>", "differ in Time limit", {"run": "Time limit"}),
]  # fmt: skip


@pytest.mark.parametrize(("text", "question", "answer"), ASKED, ids=range(len(ASKED)))
def test_asked_and_then_read(text, question, answer):
    with pytest.raises(InputError, match=question):
        imported(text, skip_bad_rows=True)
    assert imported(text, columns=answer) == BOTH


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Instance,Cost,Time,SD / <i>,<a>,600,3", {}),
        ("Instance,Run 1,Run 2,Mean / i01,3800,4000,0 / i02,1400,1400,0 / i03,10500,10700,0", {}),
        ("Instance,Cost / <i>,<a> / <i>,<a>", {}),
        ("<i>,<a>", {"no_header": True}),
    ],
)
def test_a_table_of_one_method(text, options):
    with pytest.raises(InputError, match="--method NAME"):
        imported(text, **options)
    assert imported(text, method="Tabu", **options) == TABU


def test_methods_may_have_a_statistics_word_in_their_names():
    names = ["mean-milp", "Best fit", "Shortest processing time", "Branch and bound", "2-opt", "A*"]
    found = imported(f"Instance,{','.join(names)} / <i>{',<a>' * len(names)}")
    assert {method for method, _ in found} == set(names)


def test_the_suites_instances_show_that_a_table_is_transposed():
    text = "Institution,i01,i02,i03 / Tabu,3900,1400,10600 / SA,3850,1300,10550"
    assert imported(text, "ihtc-public") == BOTH


def test_runs_are_averaged_and_one_with_violations_fails_its_instance():
    text = "instance,team,violations,cost / a,T,0,10 / a,T,0,20 / b,T,0,10 / b,T,2,5"
    assert imported(text) == {("T", "a"): 15, ("T", "b"): None}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<i>,<a>,<b>", "--no-header"),
        ("Instance,Tabu,SA / i01,1,2 / Instance,SA,Tabu / i02,2,1", "line 3: starts another table"),
        ("Instance  Tabu  SA / --------  ----  -- / i01             5", "line 3: has 2 cells"),
        ("Instance,Time,Gap / <i>,5,1", "no column looks like the objective"),
    ],
)
def test_refused_even_when_skipping(text, message):
    with pytest.raises(InputError, match=message):
        imported(text, skip_bad_rows=True)


def test_a_workbook_with_merged_headings():
    book = openpyxl.Workbook()
    book.active.append(["Instance", "Tabu", None, "SA"])
    book.active.append([None, "Cost", "Time", "Cost", "Time"])
    for name in ("i01", "i02", "i03"):
        book.active.append([name, BOTH["Tabu", name], 60, BOTH["SA", name], 60])
    book.active.append(["Average", "=AVERAGE(B3:B5)"])
    for cells in ("A1:A2", "B1:C1", "D1:E1"):
        book.active.merge_cells(cells)
    book.save("r.xlsx")
    import_results("r.xlsx", "s")
    assert stored() == BOTH
