"""Display names and captions."""

import json
import re
from pathlib import Path

import pytest

import theatrebench
from support import TINY, cli, cli_json, plugin_with, write
from theatrebench_leaderboard import report

pytestmark = pytest.mark.xdist_group("names")


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    mine = plugin_with(folder / "mine.py", "return plan", extra="params={'k': 1, 'deep': False}")
    methods = ["mine:k=1,2:deep=true", "release-date"]
    theatrebench.run(instances=[TINY], methods=methods, plugins=[mine], db=folder / "results.db")
    return folder / "results.db"


def shown(db, *flags):
    rows = cli_json("report", "--db", db, "--format", "json", *flags)
    return {row["method"]: row["display_name"] for row in rows}


def test_a_methods_name_keeps_what_tells_its_entrants_apart(db):
    assert shown(db, "--name", "mine", "Ours") == {
        "mine:k=1:deep=true": "Ours (k=1)",
        "mine:k=2:deep=true": "Ours (k=2)",
        "release-date": "release-date",
    }


def test_the_most_exact_choice_names_an_entrant(db):
    names = shown(db, "--name", "mine:k=2", "Two", "--name", "mine", "Ours")
    assert sorted(names.values()) == ["Ours", "Two", "release-date"]


def test_names_reach_every_table_remark_and_plot(db):
    names = {"release-date": "FCFS", "mine": "Ours"}
    for layout in ({"statistics": True}, {"per_instance": True}):
        text = report(db, names=names, baseline="release-date", **layout)
        assert "those of FCFS" in text
        assert not re.search("release-date|mine", text)
    report(db, names=names, plots="plots", plot_formats=["svg"])
    plots = [path.read_text() for path in Path("plots").iterdir()]
    assert len(plots) == 4
    assert all("Ours" in plot and not re.search("release-date|mine", plot) for plot in plots)


def test_a_caption_replaces_one_title_and_leads_several(db):
    text = report(db, format="latex", caption="Costs & gaps.")
    assert re.findall(r"\\caption\{(.*)\}", text) == [r"Costs \& gaps."]
    assert report(db, caption="Costs.", statistics=True).count("Costs. case-planning (") == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["mien", "Ours"], "did you mean 'mine'?"),
        (["mine", " "], "needs some text"),
        (["mine:k=1", "release-date"], "would have the same name"),
        (["mine", "A", "--name", "mine", "B"], "named both"),
    ],
)
def test_a_name_that_would_mislead_is_refused(db, flags, message):
    assert message in cli("report", "--db", db, "--name", *flags, status=2).stderr


def test_an_experiments_table_has_its_own_which_flags_override():
    study = f"""
        instances = [{json.dumps(str(TINY))}]
        methods = ["release-date"]
        [[tables]]
        caption = "From the file"
        names = {{ release-date = "FCFS" }}
        """
    assert re.match("From the file\n.*\nFCFS ", cli("run", write("study.toml", study)).stdout, re.S)
    text = cli("report", "--experiment", "study", "--name", "release-date", "New").stdout
    assert re.match("From the file\n.*\nNew ", text, re.S)
