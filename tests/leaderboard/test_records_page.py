import json
import re
from pathlib import Path

import pytest

from support import cli, fill_database, write
from theatrebench._input.json_text import digest_of

PAPER = {"source": "<Doe>", "published": 100, "published_by": "<Doe>"}
SHIPPED = {
    "beaten": {"objective": 100, "bound": 95, **PAPER},
    "matched": {"objective": 100, **PAPER},
    "ours": {"objective": 80, "bound": 40, **PAPER, "source": "hybrid"},
    "theirs": {"objective": 100, **PAPER},
    "not-run": {"objective": 5, "source": "exact"},
    "copied": {"objective": 7, "source": "exact", "digest": digest_of("copy")},
}


@pytest.fixture(autouse=True)
def _suite():
    solutions = {name: {"plan": name} for name in ("beaten", "ours", "not-run", "copied")}
    write(
        "suite.py",
        f"""
        from theatrebench import Suite, hookimpl
        @hookimpl
        def theatrebench_suites():
            offers = dict(best_known=lambda: {SHIPPED}, best_solutions=lambda: {solutions})
            return [Suite("suite", "made-up", list, **offers)]
        """,
    )


def records():
    """Each row's cells as text, with the content of its download in the last."""
    cli("leaderboard", "--plugin", "suite.py")
    found = {}
    for row in re.findall(r"<tr><td>.*?</tr>", Path("site/records.html").read_text(), re.S):
        name, *cells, _ = (re.sub("<.*?>", "", c) for c in re.findall(r"<td.*?</td>", row, re.S))
        link = re.search('download href="(.*?)"', row)
        found[name] = [*cells, link and json.loads(Path("site", link[1]).read_text())]
    return found


def test_shipped_and_stored_results_make_one_table():
    fill_database(
        {
            "mine": {"beaten": 90, "matched": 100, "ours": 85, "theirs": 120, "fresh": 10},
            "bounder": {
                name: {"bound": bound}
                for name, bound in {"beaten": 45, "ours": 60, "theirs": 110, "open": 3}.items()
            },
        }
    )
    write("paper.csv", "instance,claimed\ntheirs,1\n")
    cli("import-results", "paper.csv", "--suite", "suite")
    assert records() == {
        "beaten": ["90", "100", "45", "50.00", "mine new record", {}],
        "copied": ["7", "-", "-", "-", "exact", {"plan": "copied"}],
        "fresh": ["10", "-", "-", "-", "mine", {}],
        "matched": ["100", "100", "-", "-", "&lt;Doe&gt;", {}],
        "not-run": ["5", "-", "-", "-", "exact", {"plan": "not-run"}],
        "open": ["-", "-", "3", "-", "-", None],
        "ours": ["80", "100", "60", "25.00", "hybrid", {"plan": "ours"}],
        "theirs": ["100", "100", "-", "-", "&lt;Doe&gt;", None],
    }


def test_a_record_follows_its_instance_into_another_suite():
    fill_database({"mine": {"copy": 9}}, suite="files")
    assert records() == {"copy": ["7", "-", "-", "exact", {"plan": "copied"}]}


def test_a_record_does_not_follow_its_content_into_another_problem():
    write("suite.py", Path("suite.py").read_text().replace('"made-up"', '"other"'))
    fill_database({"mine": {"copy": 9}}, suite="files")
    assert records() == {"copy": ["9", "-", "-", "mine", {}]}


def test_a_table_says_where_the_bounds_of_runs_without_solutions_are():
    fill_database({"mine": {"a": 9, "b": {}}, "bounder": {"a": {"bound": 3}, "b": {"bound": 4}}})
    assert "Some runs of bounder gave only a bound" in cli("report").stdout
