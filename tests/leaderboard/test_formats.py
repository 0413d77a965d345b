"""Names stay text in every format."""

import csv
import io
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

from support import cli, fill_database, write

NAMES = ["<script>", "=1+1", "a|b", "50%_&", "../x", "[$x^{$\\", "Beliën 手術 α\x1b[31m"]


@pytest.fixture(autouse=True)
def _results():
    results = {m: dict.fromkeys(NAMES, 10 + k) for k, m in enumerate(NAMES)}
    fill_database(results, suite="../<b>#$")


def test_the_terminal():
    text = cli("report", "--per-instance").stdout
    assert all(name in text for name in NAMES[:-1])
    assert "Beliën 手術 α\\x1b[31m" in text


def test_csv():
    rows = list(csv.DictReader(io.StringIO(cli("report", "--format", "csv").stdout)))
    assert [row["method"] for row in rows[:3]] == ["<script>", "'=1+1", "a|b"]
    assert float(rows[1]["mean_gap"]) == 10


def test_markdown():
    from markdown_it import MarkdownIt

    page = MarkdownIt().enable("table").render(cli("report", "--format", "markdown").stdout)
    rows = ElementTree.fromstring(f"<div>{page}</div>").findall(".//tbody/tr")
    assert [row[0].text for row in rows[:-1]] == NAMES[:-1]
    assert [bool(row.findall(".//strong")) for row in rows] == [True] + [False] * 6


def test_latex_compiles():
    layouts = (["--statistics"], ["--per-instance"])
    tables = "".join(cli("report", "--format", "latex", *layout).stdout for layout in layouts)
    assert r"50\%\_\& & 7 & 0 & 30.000 & 4.00" in tables
    assert r"\textless{}script\textgreater{} & 7 & 0 & \textbf{0.000} & \textbf{1.00}" in tables
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    write(
        "t.tex",
        r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        + tables
        + r"\end{document}",
    )
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], capture_output=True, stdin=subprocess.DEVNULL
    )
    assert result.returncode == 0, result.stdout


def test_plots_stay_in_their_folder():
    formats = [flag for format in ("pdf", "svg", "png") for flag in ("--plot-format", format)]
    cli("report", "--plots", "out/plots", *formats)
    files = [path for path in Path().rglob("*") if path.is_file() and path.suffix != ".db"]
    assert (len(files), {path.parent for path in files}) == (9, {Path("out/plots")})
    for path in files:
        assert path.read_bytes().startswith(
            {".pdf": b"%PDF", ".png": b"\x89PNG", ".svg": b"<?xml"}[path.suffix]
        )
        if path.suffix == ".svg":
            assert not any("script" in node.tag for node in ElementTree.parse(path).iter())
