"""The notebooks and the tuning recipe of the docs, run as a user would."""

import copy
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from psutil import process_iter

from support import ROOT, processes_in, wait_until

pytestmark = pytest.mark.slow

NOTEBOOKS = ROOT / "docs" / "notebooks"

# What each notebook's prose says of its outputs, as a last cell.
CLAIMS = {
    "local-search": """
        assert abs(result["objective"] - result["notes"]["own_cost"]) < 1e-6
        costs = runs.groupby([p["moves"] for p in runs["params"]])["objective"].mean()
        assert len(costs) == 3 and costs.is_monotonic_decreasing
    """,
    "variant": """
        assert tb.check(weeks[0], original["solution"], plugins=[problem]).violations
        costs = runs.pivot(index="instance", columns="method", values="objective")
        assert costs["replanned"].sum() < costs["repaired"].sum()
        assert costs[["repaired", "replanned"]].notna().all(axis=None)
        assert runs[runs["method"] == "hybrid"]["rejected"].sum()
    """,
    "forecaster": """
        runs["by"] = [p.get("features") or p["model"] for p in runs["params"]]
        costs = runs.pivot(index="instance", columns="by", values="objective")
        assert costs[["Procedure", "Procedure+Team"]].lt(costs["pooled"], axis=0).all(axis=None)
        assert costs["Procedure+Team"].sum() < costs["Procedure"].sum()
    """,
    "daily-policy": """
        assert trials.nsmallest(5, "cost")["delay"].min() > 25
        costs = runs.groupby([p.get("delay", 0) for p in runs["params"]])["objective"]
        assert (costs.count() == 12).all()
        assert costs.mean()[trained["params"]["delay"]] < 0.98 * costs.mean()[5]
    """,
    "sensitivity": """
        gaps = levels.pivot(index="group", columns="display_name", values="mean_gap")
        assert gaps["Ignored"].is_monotonic_increasing and gaps["Ignored"].max() > 30
        assert gaps["Mean"].between(1, 10).all() and (gaps["Distribution"] < 0.5).all()
        assert overtime["Ignored"].gt(overtime["Mean"]).all()
        assert overtime["Mean"].gt(overtime["Distribution"]).all()
    """,
    "generated-heuristics": """
        assert 0 < len(costs.dropna()) < len(costs) == 24
        assert max(map(len, report("screening.db").splitlines())) < 110
        worst = runs.groupby(["method", "instance"])["objective"].max()
        assert (worst["greedy"] < worst["release-date"]).all()
        assert "source" not in report(names=names, format="latex")
    """,
}


def execute(notebook):
    """It must write nothing where it starts, and leave no process behind."""
    scratch = Path("scratch").resolve()
    scratch.mkdir()
    client = NotebookClient(notebook, timeout=280, resources={"metadata": {"path": "."}})
    client.execute(env=os.environ | {"TMPDIR": str(scratch)})
    assert os.listdir() == ["scratch"]
    wait_until(
        lambda: not any(str(scratch) in (p.info["cwd"] or "") for p in process_iter(["cwd"]))
    )


def test_every_notebook_is_tested_and_has_no_outputs():
    files = list(NOTEBOOKS.glob("*.ipynb"))
    assert {file.stem for file in files} == {"first-steps", *CLAIMS}
    for file in files:
        assert not any(cell.get("outputs") for cell in nbformat.read(file, as_version=4).cells)


@pytest.mark.parametrize("name", CLAIMS)
def test_a_notebook_shows_what_it_says(name):
    notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(textwrap.dedent(CLAIMS[name])))
    execute(notebook)


def test_the_first_steps_in_a_real_kernel():
    notebook = nbformat.read(NOTEBOOKS / "first-steps.ipynb", as_version=4)
    _, function, _, picture, comparison, latex = (
        c for c in notebook.cells if c.cell_type == "code"
    )
    assert len(function.source.splitlines()) == 10
    assert function.source in (ROOT / "README.md").read_text()
    again = [copy.deepcopy(cell) for cell in (function, comparison, function, comparison)]
    again[2].source = function.source.replace("-case.duration", "case.duration")
    notebook.cells += again
    execute(notebook)

    assert "image/png" in picture.outputs[0].data
    counts, bar, table = comparison.outputs
    assert "9 to run" in counts.text
    assert '<progress value="9" max="9">' in bar.data["text/html"]
    assert table.data["text/html"].index(">hybrid<") < table.data["text/html"].index(">fill:")
    assert latex.outputs[0].text.startswith("\\begin{table}")
    assert "0 to run" in again[1].outputs[0].text
    assert "6 to run" in again[3].outputs[0].text


def test_the_tuning_recipe():
    command = [sys.executable, ROOT / "docs" / "tuning.py", "6"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=250)
    assert done.returncode == 0, done.stderr
    title, _, _, best, *_ = done.stdout.splitlines()
    assert title.endswith("10 instances")
    assert best.startswith("fill:share=0.")
    assert processes_in(Path.cwd()) == []
