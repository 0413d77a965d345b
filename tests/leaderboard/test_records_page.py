import json
import re
from pathlib import Path

import pytest

from support import cli, fill_database, write
from theatrebench._input.json_text import digest_of
from theatrebench._plugins.registry import Registry

PAPER = {"source": "<Doe>", "published": 100, "published_by": "<Doe>"}
SHIPPED = {
    "beaten": {"objective": 100, "bound": 95, **PAPER},
    "matched": {"objective": 100, **PAPER},
    "ours": {"objective": 80, "bound": 40, **PAPER, "source": "hybrid"},
    "theirs": {"objective": 100, **PAPER},
    "not-run": {"objective": 5, "source": "exact", "budget": "1 h"}
    | {"bound": 4.999999, "bound_source": "lp", "bound_budget": "2 s"},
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


def rows_of(anchor):
    """Each row's cells as text, with the content of its download in the last."""
    page = Path("site/records.html").read_text()
    section = page.split(f'<h2 id="{anchor}">')[1].split("<h2")[0]
    found = {}
    for row in re.findall(r"<tr><td>.*?</tr>", section, re.S):
        name, *cells, _ = (re.sub("<.*?>", "", c) for c in re.findall(r"<td.*?</td>", row, re.S))
        link = re.search('download href="(.*?)"', row)
        found[name] = [*cells, link and json.loads(Path("site", link[1]).read_text())]
    return found


def records(suite="suite"):
    cli("leaderboard", "--plugin", "suite.py")
    return rows_of(f"made-up.{suite}")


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
    mine, bounder, doe = "mine (10 s, 1 thread)", "bounder (10 s, 1 thread)", "&lt;Doe&gt;"
    assert records() == {
        "beaten": ["90", "100", "45", "50.000", "open new record", mine, bounder, {}],
        "copied": ["7", "-", "-", "-", "open", "exact", "-", {"plan": "copied"}],
        "fresh": ["10", "-", "-", "-", "open", mine, "-", {}],
        "matched": ["100", "100", "-", "-", "open", doe, "-", {}],
        "not-run": [
            "5",
            "-",
            "5",
            "0.000",
            "proved",
            "exact (1 h)",
            "lp (2 s)",
            {"plan": "not-run"},
        ],
        "open": ["-", "-", "3", "-", "open", "-", bounder, None],
        "ours": ["80", "100", "60", "25.000", "open", "hybrid", bounder, {"plan": "ours"}],
        "theirs": ["100", "100", "-", "-", "open", doe, "-", None],
    }
    assert ">7 of 8<" in Path("site/index.html").read_text()


def test_every_built_in_suite_is_there_unrun_but_no_suite_of_a_plugin():
    fill_database({"mine": {"a": 9}}, suite="files")
    records("files")
    assert "made-up.suite" not in Path("site/records.html").read_text()
    for name, entry in Registry.with_files().suites.items():
        assert rows_of(f"{entry.spec.problem}.{name}").keys() == entry.spec.best_known().keys()
    small = rows_of("ihtp.ihtc-small")
    proved = [name for name, (value, bound, *_) in small.items() if value == bound]
    assert [name for name in small if "proved" in small[name]] == proved != []
    overview = Path("site/index.html").read_text()
    assert re.search(rf'#ihtp.ihtc-small".*?>{9 - len(proved) or "none"} of 9<', overview)
    assert overview.index("import-solutions") < overview.index("suites/made-up.files")


def test_a_record_follows_its_instance_into_another_suite():
    fill_database({"mine": {"copy": 9}}, suite="files")
    assert records("files") == {"copy": ["7", "open", "exact", {"plan": "copied"}]}


def test_a_record_does_not_follow_its_content_into_another_problem():
    write("suite.py", Path("suite.py").read_text().replace('"made-up"', '"other"'))
    fill_database({"mine": {"copy": 9}}, suite="files")
    assert records("files") == {"copy": ["9", "open", "mine (10 s, 1 thread)", {}]}
