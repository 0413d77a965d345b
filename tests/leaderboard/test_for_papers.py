"""Labels and citations."""

import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

import theatrebench
from support import ROOT, TINY, cli, fill_database, write
from theatrebench_leaderboard._tables import bibliography, bibtex, formats
from theatrebench_leaderboard._tables.layout import Table

TAGS = {"i": {"rooms": 4}, "j": {"rooms": "手術"}, "k": {"rooms": "病室"}}
RESULTS = {"a": {"i": 1, "j": 2, "k": 3}, "b": {"i": 2, "j": 2, "k": 1}}
LAYOUTS = (
    "--statistics",
    "--per-instance --column seconds --column gap",
    "--by rooms",
    "--by rooms --statistics",
)


def labels(flags=""):
    text = cli("report", "--format", "latex", *flags.split()).stdout
    found = re.findall(r"\\caption\{.*\}\n\\label\{(.*)\}", text)
    assert len(found) == text.count(r"\begin{table}")
    return found


def test_every_kind_of_table_has_its_own_label():
    fill_database(RESULTS, tags=TAGS)
    fill_database(RESULTS, tags=TAGS, time_limit=0.5)
    found = [label for layout in LAYOUTS for label in labels(layout)]
    assert len(set(found)) == len(found) == 2 * (2 + 2 + 1 + 6)
    assert all(re.fullmatch(r"[a-z0-9:._-]+", label) for label in found)
    assert "tab:made-up.suite.0.5s-1t-4096m:instances-gap" in found


def test_a_label_outlasts_more_methods_instances_and_suites():
    fill_database(RESULTS)
    assert labels() == ["tab:made-up.suite.10s-1t-4096m"]
    fill_database({"c": {"other": 1}}, suite="another")
    fill_database({"d": {"i": 1, "new": 1}})
    assert "tab:made-up.suite.10s-1t-4096m" in labels()


def test_tables_that_nothing_tells_apart_are_numbered():
    tables = formats.RENDERERS["latex"]([Table("", ["method"], [], subject="s")] * 2)
    assert re.findall(r"\\label\{(.*)\}", "".join(tables)) == ["tab:s", "tab:s+2"]


def test_a_report_cites_its_methods_and_suites_once_each():
    methods = ["release-date", "mean-milp", "anneal"]
    theatrebench.run(instances=["lamiri-days/days-01"], methods=methods, time_limit=0.2)
    text = cli("report", "--format", "bibtex").stdout
    assert re.findall(r"% For (.*)\n@\w+\{(.*),", text) == [
        ("the platform, case-planning/anneal", "theatrebench"),
        (
            "suite lamiri-days, case-planning/mean-milp, case-planning/release-date",
            "lamiri2005stochastic",
        ),
    ]
    assert "mean-milp" not in cli("report", "--format", "bibtex", "-m", "release-date").stdout


def built_in_references():
    rows = [*theatrebench.installed("methods"), *theatrebench.installed("suites")]
    return {row["reference"] for row in rows if row["reference"]}


def built_in_entries():
    return {bibtex._entry(reference) for reference in built_in_references()}


def test_each_known_work_is_reached_from_a_built_in_reference():
    assert built_in_entries() >= {entry.strip() for entry in bibliography.KNOWN.values()}


@pytest.mark.parametrize(
    ("reference", "fields"),
    [
        (
            "Doe, van Roe and Poë (2020). MILP vs. search. Some Journal 3. Online.",
            {
                "author": r"{Doe} and {van Roe} and {Po\"{e}}",
                "title": "{MILP vs. search}",
                "howpublished": "Some Journal 3. Online",
                "year": "2020",
            },
        ),
        ("Doe (2020). A title", {"author": "{Doe}", "title": "{A title}", "year": "2020"}),
        ("Doe, Jane (2020). A title.", {"note": "Doe, Jane (2020). A title."}),
        ("Doe et al (2020). A title.", {"note": "Doe et al (2020). A title."}),
        ("Doe & Roe, 50%", {"note": r"Doe \& Roe, 50\%"}),
    ],
)
def test_a_plugins_reference_is_split_only_where_that_is_safe(reference, fields):
    found = dict(re.findall(r"  (\w+) = \{(.*)\},", bibtex._entry(reference)))
    found.pop("key", None)
    assert found == fields


ENTRY = "@Misc{doe:2020,\n  author = {Do{\\'e}, J.}, title = {{MILP}},\n  year = 2020}"


def with_references(references, **options):
    fill_database({f"m@{n}{{": {"i": n} for n in range(len(references))}, **options)
    with closing(sqlite3.connect("results.db")) as db, db:
        db.executemany(
            "UPDATE variants SET reference = ? WHERE method = ?",
            [(reference, f"m@{n}{{") for n, reference in enumerate(references)],
        )


def test_a_reference_may_be_an_entry_and_keeps_a_key_of_its_own():
    with_references([f"\n  {ENTRY}\n", ENTRY.replace("MILP", "Other").replace("doe", "Doe")])
    text = cli("report", "--format", "bibtex").stdout
    assert "@Misc{doe:2020,\nauthor = {Do{\\'e}, J.}, title = {{MILP}},\n" in text
    assert re.search(r"@Misc\{Doe:2020-[0-9a-f]{6},", text)
    cli("leaderboard")
    assert sum("<pre" in page.read_text() for page in Path("site/methods").rglob("*.html")) == 2


@pytest.mark.parametrize(
    "reference", [ENTRY[:-1], ENTRY + "}", ENTRY + ENTRY, "@preamble{a, {b}}", "@doe on a blog"]
)
def test_what_is_not_one_whole_entry_stays_text(reference):
    assert bibtex._entry(reference).startswith("@misc{")


@pytest.mark.slow
def test_the_citation_and_the_site_say_what_column_generation_is_built_from():
    theatrebench.run(instances=[TINY], methods=["release-date"])
    with closing(sqlite3.connect("results.db")) as db, db:
        paper = next(start for start in bibliography.KNOWN if "Column generation" in start)
        db.execute("UPDATE variants SET method = 'column-generation', reference = ?", [paper])
    assert "opening of the paper only" in cli("report", "--format", "bibtex").stdout
    cli("leaderboard")
    for folder in ("site/suites", "site/methods"):
        assert "opening of its paper only" in next(Path(folder).rglob("*.html")).read_text()


def test_the_citations_and_labels_compile():
    hostile = ["}} \\input{x} @misc{", "{{ 手術\n#$", "Doe (2020). } Title_. A {", "", "."]
    references = [*built_in_references(), *hostile, ENTRY, ENTRY.replace("MILP", "Other")]
    with_references(references, suite="../<b>#$")
    cli("report", "--format", "bibtex", "-o", "cited.bib")
    cli("report", "--format", "latex", "-o", "table.tex")
    assert "% No reference for suite ../<b>#$, made-up/m at " in Path("cited.bib").read_text()
    if not (shutil.which("pdflatex") and shutil.which("bibtex")):
        pytest.skip("pdflatex or bibtex is not installed")
    write(
        "t.tex",
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table}"
        rf"\ref{{{labels()[0]}}}\nocite{{*}}\bibliographystyle{{plain}}\bibliography{{cited}}"
        r"\end{document}",
    )
    latex = ["pdflatex", "-halt-on-error", "t"]
    for command in (latex, ["bibtex", "t"], latex):
        result = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
        assert result.returncode == 0, result.stdout
    assert b"undefined" not in result.stdout
    assert "Warning" not in Path("t.blg").read_text()
    assert Path("t.bbl").read_text().count(r"\bibitem") == 1 + len(built_in_entries()) + 6


def test_the_citation_file_is_of_this_version():
    assert f"\nversion: {theatrebench.__version__}\n" in (ROOT / "CITATION.cff").read_text()
