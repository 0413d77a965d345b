"""A stored run stands only while the files that it used are unchanged."""

import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

import theatrebench
from pick import FILES, PLUGINS, picks, table, write_instances, write_methods, write_problem
from support import TINY, cli, cli_json, plugin_with, write

RUN = ["run", *PLUGINS, "-i", "weeks"]
FROM_FILE = picks("int(open('place.txt').read())")


@pytest.fixture(autouse=True)
def _study(_own_folder):
    write_problem()
    write_instances(a=[2, 4, 8])


def database(value, name="n.db"):
    with closing(sqlite3.connect(name)) as db:
        db.executescript(f"DROP TABLE IF EXISTS t; CREATE TABLE t AS SELECT {value} AS n")


def text(name):
    return lambda n: write(name, str(n))


def present(name):
    return lambda n: write(name, "") if n else None


def point(n):
    os.makedirs(f"v{n}")
    subprocess.run(["ln", "-sfn", f"v{n}", "latest"], check=True)


# Each way to depend on a file: an expression that gives 0 or 1, and how to make it so.
# Most names are computed, so that only hearing can find them.
WAYS = {
    "open": ("int(open('A.TXT'.lower()).read())", text("a.txt")),
    "path": ("int(Path('B.TXT'.lower()).read_text())", text("b.txt")),
    "numpy": ("int(np.fromfile('C.TXT'.lower(), sep=' ')[0])", text("c.txt")),
    "descriptor": ("int(os.read(os.open('D.TXT'.lower(), os.O_RDONLY), 9))", text("d.txt")),
    "raw": ("int(io.FileIO('E.TXT'.lower()).read())", text("e.txt")),
    "update": ("int(open('F.TXT'.lower(), 'r+').read())", text("f.txt")),
    "thread": ("int(*Threads().map(Path.read_text, [Path('G.TXT'.lower())]))", text("g.txt")),
    "pool": ("int(*Pool(1).map(Path.read_text, [Path('H.TXT'.lower())]))", text("h.txt")),
    "sqlite": (
        "sqlite3.connect('N.DB'.lower()).execute('SELECT n FROM t').fetchone()[0]",
        database,
    ),
    "uri": (
        "sqlite3.connect('file:u.db?mode=ro', uri=True).execute('SELECT n FROM t').fetchone()[0]",
        lambda n: database(n, "u.db"),
    ),
    "glob": ("len(glob.glob('*.ckpt'))", present("1.ckpt")),
    "rglob": ("len(list(Path('deep').rglob('*.pt')))", present("deep/er/1.pt")),
    "listdir": ("len(os.listdir('FOLDER'.lower())) - 1", lambda n: write(f"folder/{n}", "")),
    "exists": ("int(os.path.exists('I.TXT'.lower()))", present("i.txt")),
    "gone": (
        "int(not Path('J'.lower()).is_file())",
        lambda n: os.unlink("j") if n else write("j", ""),
    ),
    "missed": ("attempt(lambda: open('K.TXT'.lower()))", present("k.txt")),
    "module": ("find('LATE'.lower()).N", lambda n: write("far/away/late.py", f"N = {n}")),
    "no module": ("attempt(lambda: find('NEW'.lower()))", present("far/away/new.py")),
    "link": ("int(Path('LATEST'.lower()).resolve().name[1])", point),
    "at import": ("AT_IMPORT", text("l.txt")),
    "c": ("in_c('m.txt')", text("m.txt")),
    "c global": ("in_c(WEIGHTS)", text("data/o.txt")),
    "c parameter": ("in_c(params['file'])", text("p.txt")),
    "program": ("int(subprocess.check_output(['cat', 'Q.TXT'.lower()]))", text("q.txt")),
}
HEADER = """
import ctypes, glob, io, os, sqlite3, subprocess, sys
from concurrent.futures import ThreadPoolExecutor as Threads
from importlib import import_module as find
from multiprocessing import Pool
from pathlib import Path
import numpy as np
from theatrebench import Method, hookimpl

sys.path.append("far/away")
AT_IMPORT = int(open("L.TXT".lower()).read())
WEIGHTS = Path(__file__).parent / "DATA".lower() / "O.TXT".lower()

def attempt(call):
    try:
        return int(bool(call()))
    except (OSError, ImportError):
        return 0

def in_c(path):
    libc, buffer = ctypes.CDLL(None), ctypes.create_string_buffer(9)
    libc.read(libc.open(os.fsencode(path), 0), buffer, 8)
    return int(buffer.value)

def solve(instance, run, **params):
    return {"number": instance.numbers[eval_way(params["way"], params)]}

def eval_way(way, params):
BRANCHES

@hookimpl
def theatrebench_methods():
    return [Method("mine", "pick", solve, {"way": "", "file": "p.txt"})]
"""


@pytest.mark.slow
def test_every_way_to_depend_on_a_file_is_noticed():
    branches = "\n".join(f"    if way == {way!r}: return {code}" for way, (code, _) in WAYS.items())
    write("ways.py", HEADER.replace("BRANCHES", branches))
    for folder in ("far/away", "deep"):
        os.makedirs(folder)
    plugins = ["problem.py", "ways.py"]
    grid = {"instances": ["weeks"], "methods": [{"name": "mine", "params": {"way": list(WAYS)}}]}
    flags = ["run", "-i", "weeks", "--plugin", "problem.py", "--plugin", "ways.py", "--dry-run"]

    def objectives():
        runs = theatrebench.run(**grid, plugins=plugins)
        return {p["way"]: found for p, found in zip(runs.params, runs.objective, strict=True)}

    for _, make in WAYS.values():
        make(0)
    assert objectives() == dict.fromkeys(WAYS, 2)
    write("table.tex", "")
    assert "0 to run" in cli(*flags, "-m", f"mine:way={','.join(WAYS)}").stdout
    # One at a time, since every run depends on what the plugin names or reads at import.
    for way, (_, make) in WAYS.items():
        shutil.copytree(".", saved := f"../{Path.cwd().name}-{way}", symlinks=True)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(saved)
            assert "0 to run" in cli(*flags, "-m", f"mine:way={way}").stdout, way
            make(1)
            assert "1 to run" in cli(*flags, "-m", f"mine:way={way}").stdout, way
    for _, make in WAYS.values():
        make(1)
    assert objectives() == dict.fromkeys(WAYS, 4)


def test_run_names_the_file_and_the_older_runs_come_back_with_it():
    write_instances(b=[3, 5])
    write_methods(mine=FROM_FILE, other=picks(0))
    write("place.txt", "0")
    cli(*RUN)
    write("place.txt", "1")
    assert "Since mine ran, place.txt has changed" in cli("export").stderr
    errors = cli("run", *PLUGINS, "-i", "weeks/a.json").stderr
    assert "place.txt has changed, which supersedes 2 stored runs of mine" in errors
    assert "1 already in results.db, 1 to run" in errors
    rows = cli_json("report", "--per-instance", "--format", "json")
    found = {row["instance"]: row["objective"] for row in rows if row["method"] == "mine"}
    assert found == {"a": 4, "b": None}
    assert len(table("--all-versions")) == 3
    assert "0 wrong" in cli("verify", *PLUGINS).stdout
    write("place.txt", "0")
    assert "0 to run" in cli(*RUN).stderr
    assert table() == {"mine": 0, "other": 0}


def test_run_names_a_source_file_too():
    for place in "01":
        write("helper.py", f"PLACE = {place}")
        write_methods(mine=f"import helper; {picks('helper.PLACE')}")
        errors = cli(*RUN).stderr
    assert "mine has another version, since helper.py has changed" in errors


def test_what_a_run_writes_is_no_input():
    body = """import os, sqlite3, subprocess, time
    open("trace.txt", "a").write("x"); open("trace.txt").read()
    os.makedirs("out", exist_ok=True); os.listdir("out"); open(f"out/{time.time()}", "w")
    subprocess.run("date +%N > answer.txt", shell=True); open("answer.txt").read()
    sqlite3.connect("log.db").execute(f"CREATE TABLE t{time.time_ns()} (n)")
    """
    write_methods(mine=body + picks(0))
    cli(*RUN, "--seeds", 3)
    assert "3 already in results.db, 1 to run" in cli(*RUN, "--seeds", 4).stderr
    assert "0 to run" in cli(*RUN, "--seeds", 4).stderr


@pytest.mark.parametrize("ending", ["import os; os._exit(1)", "import time; time.sleep(600)"])
def test_a_run_that_is_killed_has_its_inputs_too(ending):
    write_methods(mine=f"open('PLACE'.lower()).read(); {ending}")
    write("place", "0")
    cli(*RUN, "--time-limit", 0.5)
    write("place", "1")
    assert "1 to run" in cli(*RUN, "--time-limit", 0.5, "--dry-run").stdout


def test_a_failed_import_is_repeated_once_its_file_is_there():
    write_methods(mine=f"{picks('PLACE')}\nPLACE = int(open('place.txt').read())")
    cli(*RUN, "--seeds", 2)
    write("place.txt", "1")
    assert list(theatrebench.run(instances=["weeks"], plugins=FILES, seeds=2).objective) == [4, 4]


def test_a_file_that_changes_after_it_was_read_is_not_trusted():
    edit = "import os; os.system('echo 1 > $(echo place).txt')"
    write_methods(mine=f"n = int(open('place.txt').read()); {edit}; {picks('n')}")
    write("place.txt", "0")
    cli(*RUN)
    assert "1 to run" in cli(*RUN, "--dry-run").stdout


def test_a_machine_without_the_files_merges_verifies_and_reports(monkeypatch):
    write_instances(b=[3, 5], c=[6, 7])
    write_methods(mine=FROM_FILE)
    write("place.txt", "1")
    for shard in "12":
        cli(*RUN, "--shard", f"{shard}/2", "--db", f"{shard}.db")
    os.unlink("place.txt")
    assert "3 runs added" in cli("merge", "1.db", "2.db", *PLUGINS).stdout
    assert "3 runs checked, 0 wrong" in cli("verify", *PLUGINS).stdout
    assert table(key="feasible") == {"mine": 3}
    assert "3 to run" in cli(*RUN, "--dry-run").stdout
    monkeypatch.setattr("platform.node", lambda: "another-machine")
    errors = cli(*RUN).stderr
    assert "0 to run" in errors
    assert "mine read place.txt on another machine" in errors


def test_a_merge_does_not_pool_runs_that_read_different_contents():
    write_instances(b=[3, 5])
    write_methods(mine=FROM_FILE)
    for place, instances in (("0", "weeks"), ("1", "weeks/a.json")):
        write("place.txt", place)
        cli("run", *PLUGINS, "-i", instances, "--db", f"{place}.db")
    os.unlink("place.txt")
    assert "had an earlier place.txt" in cli("merge", "0.db", "1.db", *PLUGINS).stderr
    rows = cli_json("report", "--per-instance", "--format", "json")
    assert [row["objective"] for row in rows if row["objective"]] == [4]
    assert len(cli_json("export")) == 3


def test_an_unchanged_file_is_not_read_again(monkeypatch):
    write_methods(mine=FROM_FILE)
    write("place.txt", "0")
    cli(*RUN)
    monkeypatch.setattr("theatrebench._observing.marks.digest_of_file", None)
    assert "0 to run" in cli(*RUN).stderr


@pytest.mark.parametrize(
    "cost",
    ["number * int(open('weight').read())", "number * W\nW = int(open('weight').read())"],
    ids=["as it judges", "at import"],
)
def test_an_evaluators_file_reopens_its_verdicts(cost):
    write_problem(cost=cost)
    write_methods(low=picks(0), high=picks(2))
    write("weight", "1")
    cli(*RUN)
    assert theatrebench.solve("weeks/a.json", "low", plugins=FILES)["objective"] == 2
    write("weight", "+1")
    assert "0 to run" in cli(*RUN).stderr
    write("weight", "-1")
    assert {run["status"] for run in cli_json("export", *PLUGINS)} == {"outdated"}
    errors = cli(*RUN).stderr
    assert "of pick again, since weight has changed" in errors
    assert list(table()) == ["high", "low"]
    assert theatrebench.solve("weeks/a.json", "low", plugins=FILES)["objective"] == -2
    os.unlink("weight")
    assert list(table()) == ["high", "low"]


def test_an_evaluators_own_log_is_no_input():
    write_problem(cost="number + 0 * open('verdicts.txt', 'a').write('x')")
    write_methods(mine=picks(0))
    cli(*RUN, "--seeds", 3)
    assert "checking" not in cli(*RUN).stderr


def test_solve_sees_each_new_checkpoint():
    load = "import glob\nPLACE = int(open(sorted(glob.glob('ckpt/*'))[-1]).read())"
    write_methods(mine=f"{picks('PLACE')}\n{load}")
    found = []
    for place in "012":
        write(f"ckpt/{place}", place)
        found.append(theatrebench.solve("weeks/a.json", "mine", plugins=FILES)["objective"])
    assert found == [2, 4, 8]


@pytest.mark.slow
def test_numbas_cache_does_not_run_old_weights(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    kernel = """
import numba, weights
@numba.njit(cache=True)
def place(): return weights.PLACE"""
    write("weights.py", "PLACE = int(open('place.txt').read())")
    write_methods(
        "versions=lambda _: {'w': open('place.txt').read()}", mine=picks("place()") + kernel
    )
    for place, objective in (("0", 2), ("1", 4)):
        write("place.txt", place)
        (run,) = theatrebench.run(instances=["weeks"], plugins=FILES).itertuples()
        assert (run.objective, run.compile_seconds > 0) == (objective, True)
    (again,) = theatrebench.run(instances=["weeks"], plugins=FILES, db="again.db").itertuples()
    assert (again.objective, again.compile_seconds) == (4, 0)


def test_a_library_installed_with_target_counts_by_its_version(monkeypatch):
    write("libs/handy/__init__.py", "import os; open(os.path.dirname(__file__) + '/table.txt')")
    write("libs/handy/table.txt", "")
    write("libs/handy-1.2.dist-info/METADATA", "Metadata-Version: 2.1\nName: handy\nVersion: 1.2\n")
    write("libs/handy-1.2.dist-info/RECORD", "handy/__init__.py,,\nhandy/table.txt,,\n")
    monkeypatch.syspath_prepend("libs")
    plugin_with("mine.py", "import handy\nreturn plan")
    grid = ["run", "-i", TINY, "-m", "mine", "--plugin", "mine.py"]
    cli(*grid)
    assert cli_json("export")[0]["versions"] == {"handy": "1.2"}
    for name in ("__init__.py", "table.txt"):
        write(f"libs/handy/{name}", "# not followed")
    assert "0 to run" in cli(*grid).stderr


def numbers(**options):
    return list(theatrebench.run(instances=["weeks"], plugins=FILES, **options).objective)


@pytest.mark.parametrize(
    ("body", "edit"),
    [
        (
            "if not os.path.exists('m'): open('m', 'w').write('0')\n    n = int(open('m').read())",
            text("m"),
        ),
        (
            "db = sqlite3.connect('n.db'); db.execute('CREATE TABLE IF NOT EXISTS t AS SELECT 0 n')"
            "\n    (n,) = db.execute('SELECT n FROM t').fetchone()",
            database,
        ),
    ],
    ids=["text", "sqlite"],
)
def test_a_file_that_a_run_made_counts_once_somebody_edits_it(body, edit):
    write_methods(mine=f"import os, sqlite3\n    {body}\n    {picks('n')}")
    assert numbers(seeds=2) == [2, 2]
    assert "0 to run" in cli(*RUN, "--seeds", 2, "--dry-run").stdout
    edit(1)
    assert numbers(seeds=2) == [4, 4]


def test_so_does_one_that_an_evaluator_made():
    make = "os.path.exists('w') or open('w', 'w').write('1')"
    write_problem(cost=f"number * ({make}) * int(open('w').read())\nimport os")
    write_methods(mine=picks(0))
    assert numbers(seeds=2) == [2, 2]
    write("w", "5")
    assert numbers(seeds=2) == [10, 10]


def test_what_solve_writes_supersedes_no_grid():
    write_methods(mine=f"import os; os.system('date +%N > ' + str('model.lp')); {picks(0)}")
    write("model.lp", "")
    cli(*RUN)
    theatrebench.solve("weeks/a.json", "mine", plugins=FILES)
    assert "0 to run" in cli(*RUN, "--dry-run").stdout


def test_a_setting_that_the_method_does_not_use_names_no_input():
    config = {"place": 0, "table": "table.csv"}

    def mine(instance, run):
        return {"number": instance.numbers[config["place"]]}

    write_methods()
    for rows in "12":
        numbers(methods=[mine])
        write("table.csv", rows)
    assert len(theatrebench.results()) == 1


def test_a_file_that_goes_into_the_instance_outdates_its_runs():
    write("hint", "0")
    hook = "def model_post_init(self, _): vars(self)['n'] = int(open('hint').read())"
    write_problem(extra=f"[]\n            {hook}")
    write_methods(mine=picks("vars(instance)['n']"))
    assert numbers() == [2]
    write("hint", "1")
    assert numbers() == [4]


def test_absolute_paths_are_checked_where_the_run_would_look(monkeypatch, tmp_path):
    spelt = f"int(open({str(tmp_path / 'src/spelt')!r}).read())"
    beside = "int((Path(__file__).parent.parent / 'beside').read_text())"
    for name in ("src/spelt", "beside"):
        write(name, "0")
    with monkeypatch.context() as patch:
        patch.chdir("src")
        write_problem()
        write_methods(mine=f"from pathlib import Path; {picks(f'{spelt} + {beside}')}")

    def to_run(plugins, *flags):
        flags += tuple(word for name in FILES for word in ("--plugin", tmp_path / plugins / name))
        return (
            "1 to run"
            in cli("run", "-i", tmp_path / "weeks", "--db", tmp_path / "r.db", *flags).output
        )

    assert to_run("src")
    shutil.copytree("src", "copy")
    monkeypatch.chdir("copy")
    assert not to_run("src", "--dry-run")
    write(tmp_path / "src/spelt", "1")
    assert to_run("copy", "--dry-run")


def test_a_folder_outside_the_study_is_checked_from_another_node(monkeypatch, tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkpoints")
    write_methods(mine=f"import os; {picks(f'len(os.listdir({str(folder)!r}))')}")
    cli(*RUN)
    write(folder / "1", "")
    monkeypatch.setattr("platform.node", lambda: "another-node")
    assert "1 to run" in cli(*RUN, "--dry-run").stdout


def test_listening_leaves_an_iterator_of_arguments_to_its_program():
    write_methods(mine=picks("int(__import__('subprocess').check_output(map(str, ['echo', 1])))"))
    assert numbers() == [4]
