"""What the machine does to a run is recorded or repeated, and never held against the method."""

import os
import resource
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

import theatrebench
from support import TINY, cli, cli_json, plugin_with, start, wait_until, write
from theatrebench._runner.shared import cores
from theatrebench._runner.supervisor import pinning

GRID = ["run", "-i", TINY, "-m", "mine", "--plugin", "mine.py"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's scheduler")


@on_linux
def test_a_starved_run_is_remarked_on_and_retried_but_a_sleeping_one_is_not(monkeypatch):
    body = """
        if "CROWDED" in os.environ and run.seed == 0:
            os.sched_setaffinity(0, [int(os.environ["CROWDED"])])
            while run.elapsed < 0.8:
                pass
        time.sleep(0.5 * run.seed)
        return plan
    """
    plugin_with("mine.py", body)
    cpu = max(os.sched_getaffinity(0))
    monkeypatch.setenv("CROWDED", str(cpu))
    hogs = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in range(2)]
    try:
        for hog in hogs:
            os.sched_setaffinity(hog.pid, [cpu])
        output = cli(*GRID, "--seeds", 2).stdout
    finally:
        for hog in hogs:
            hog.kill()
            hog.wait()
    assert "1 run of mine waited for a CPU" in output
    assert [run["starved"] for run in cli_json("export")] == [True, False]
    monkeypatch.delenv("CROWDED")
    assert "0 to run" in cli(*GRID, "--seeds", 2, "--dry-run").stdout
    again = cli(*GRID, "--seeds", 2, "--retry-failed")
    assert "1 to run" in again.stderr
    assert "waited" not in again.stdout


@on_linux
def test_two_runners_never_share_a_cpu_and_record_the_one_they_had():
    body = """
        open(f"{os.getpid()}.started", "w").close()
        while sum(name.endswith(".started") for name in os.listdir()) < 2:
            time.sleep(0.01)
        run.note(allowed=sorted(os.sched_getaffinity(0)))
    """
    plugin_with("mine.py", body)
    for runner in [start(*GRID, "--time-limit", 100, "--db", f"{n}.db") for n in "12"]:
        runner.communicate(timeout=100)
    runs = [cli_json("export", "--db", f"{n}.db")[0] for n in "12"]
    # Other tests' runs may hold a CPU too, and a run that finds none free is not pinned.
    pinned = [run["cpus"][0] for run in runs if run["cpus"]]
    assert len(set(pinned)) == len(pinned)
    for run in runs:
        assert run["notes"]["allowed"] == (run["cpus"] or sorted(os.sched_getaffinity(0)))


@pytest.fixture
def hyper_threads(monkeypatch, tmp_path):
    """Four CPUs on two physical cores."""
    monkeypatch.setattr(cores, "ROOT", tmp_path)
    monkeypatch.setattr(cores, "cpu_numbers", lambda: [0, 1, 2, 3])
    for cpu in range(4):
        write(
            f"sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list",
            ["0-1", "2-3"][cpu // 2],
        )


@on_linux
def test_whole_cores_are_handed_out_before_their_hyper_threads(hyper_threads, monkeypatch):
    monkeypatch.setattr(pinning, "NAME", f"\0test-{os.getpid()}-{{}}")
    first, second, third = (pinning.Pinner() for _ in range(3))
    with first.claim(1) as one, second.claim(1) as other:
        assert sorted(one + other) == [0, 2]
        with third.claim(3) as too_many, third.claim(2) as rest:
            assert (too_many, rest) == (None, [1, 3])
    with third.claim(2) as freed:
        assert freed == [0, 2]


@pytest.mark.parametrize(
    ("group", "files", "usable", "whole"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 4, 2),
        ("0::/", {"cpu.max": "150000 100000"}, 1, 1),
        ("0::/a/b", {"a/cpu.max": "300000 100000", "a/b/cpu.max": "max 100000"}, 3, 2),
        ("2:cpu,cpuacct:/docker/x", {"cpu,cpuacct/cpu.cfs_quota_us": "50000"}, 1, 1),
        ("2:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, 4, 2),
    ],
)
def test_a_containers_quota_counts(hyper_threads, group, files, usable, whole):
    write("proc/self/cgroup", f"3:memory:/x\n{group}\n")
    for name, text in (files | {"cpu,cpuacct/cpu.cfs_period_us": "100000"}).items():
        write(f"sys/fs/cgroup/{name}", text)
    assert (cores.usable_cores(), cores.whole_cores()) == (usable, whole)


def test_a_job_ended_as_slurm_ends_it_blames_no_method_and_leaves_one_file():
    body = """
        if os.path.exists("first"):
            open("pid", "w").write(f"{os.getpid()}\\n")
            time.sleep(600)
        open("first", "w").close()
        return plan
    """
    plugin_with("mine.py", body)
    runner = start(*GRID, "--seeds", 2, "--time-limit", 100)
    wait_until(lambda: Path("pid").exists() and Path("pid").read_text().endswith("\n"))
    child = psutil.Process(int(Path("pid").read_text()))
    everyone = [*child.parents()[:2], psutil.Process(runner.pid)]
    # The worst order: the run dies first, and is seen to.
    child.terminate()
    wait_until(lambda: not child.is_running())
    for process in everyone:
        with suppress(psutil.NoSuchProcess):
            process.terminate()
    assert "Stopped" in runner.communicate(timeout=60)[1]
    assert list(Path().glob("results.db*")) == [Path("results.db")]
    assert "1 run added" in cli("merge", "results.db", "--db", "all.db").stdout
    assert [run["exit"] for run in cli_json("export")] == ["finished"]
    with closing(sqlite3.connect("results.db")) as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("delete",)


def test_merge_warns_of_a_source_without_runs():
    Path("empty.db").touch()
    assert "empty.db holds no runs" in cli("merge", "empty.db").stderr


def test_a_cache_folder_that_cannot_be_written_is_passed_over(monkeypatch):
    plugin_with("mine.py", "os.makedirs(os.environ['NUMBA_CACHE_DIR'], exist_ok=True)")
    monkeypatch.setenv("XDG_CACHE_HOME", str(write("a-file", "").resolve()))
    monkeypatch.setenv("TMPDIR", os.getcwd())
    assert cli_json("solve", TINY, "-m", "mine", "--plugin", "mine.py", "--json")["message"] == ""


def test_a_full_disk_is_not_stored_as_the_methods_error():
    plugin_with("mine.py", "import errno\nraise OSError(errno.ENOSPC, 'No space left on device')")
    assert "No space left on device" in cli(*GRID, status=1).stderr
    assert cli_json("export") == []


def test_a_caller_may_have_over_1024_files_open():
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 < hard < 2048:
        pytest.skip("this system allows too few open files")
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, 2048), hard))
    files = [os.open(os.devnull, os.O_RDONLY) for _ in range(1100)]
    try:
        assert cli_json("solve", TINY, "-m", "release-date", "--json")["status"] == "feasible"
    finally:
        for file in files:
            os.close(file)
        resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))


@pytest.mark.parametrize(
    ("file", "kind"), [("my-methods.py", "forkserver"), ("random.py", "spawn")]
)
def test_a_pool_works_whatever_the_plugins_file_is_called(file, kind):
    body = f"""
        import multiprocessing
        with multiprocessing.get_context({kind!r}).Pool(1) as pool:
            run.note(names=pool.map(name_of, [instance]))
    """
    plugin = plugin_with(f"study/{file}", body)
    plugin.write_text(plugin.read_text() + "def name_of(instance): return instance.name\n")
    record = theatrebench.solve(TINY, "mine", plugins=[plugin], time_limit=100)
    assert record["notes"] == {"names": ["tiny-0"]}, record["log"] + record["traceback"]


def test_windows_is_told_to_use_wsl():
    write("site/sitecustomize.py", "import sys\nsys.modules['fcntl'] = None")
    runner = start("run", "-i", TINY, "-m", "release-date", env=os.environ | {"PYTHONPATH": "site"})
    errors = runner.communicate(timeout=100)[1]
    assert (runner.returncode, "inside WSL" in errors) == (2, True), errors
