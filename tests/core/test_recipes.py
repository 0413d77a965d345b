"""The notebook and the tuning recipe of the docs, run as a user would."""

import copy
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from support import ROOT, processes_in, wait_until

pytestmark = pytest.mark.slow


def test_the_notebook_in_a_real_kernel():
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    _, function, _, picture, comparison, latex = (
        c for c in notebook.cells if c.cell_type == "code"
    )
    assert len(function.source.splitlines()) == 10
    assert function.source in (ROOT / "README.md").read_text()
    again = [copy.deepcopy(cell) for cell in (function, comparison, function, comparison)]
    again[2].source = function.source.replace("-case.duration", "case.duration")
    notebook.cells += again
    NotebookClient(notebook, timeout=250, resources={"metadata": {"path": "."}}).execute()

    assert "image/png" in picture.outputs[0].data
    counts, bar, table = comparison.outputs
    assert "9 to run" in counts.text
    assert '<progress value="9" max="9">' in bar.data["text/html"]
    assert table.data["text/html"].index(">hybrid<") < table.data["text/html"].index(">fill:")
    assert latex.outputs[0].data["text/plain"].startswith("\\begin{table}")
    assert "0 to run" in again[1].outputs[0].text
    assert "6 to run" in again[3].outputs[0].text
    wait_until(lambda: not processes_in(Path.cwd()))


def test_the_tuning_recipe():
    command = [sys.executable, ROOT / "docs" / "tuning.py", "6"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=250)
    assert done.returncode == 0, done.stderr
    title, _, _, best, *_ = done.stdout.splitlines()
    assert title.endswith("10 instances")
    assert best.startswith("fill:share=0.")
    assert processes_in(Path.cwd()) == []
