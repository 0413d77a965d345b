"""Remarks on runs whose figures may mislead."""

from pick import PLUGINS, picks, write_instances, write_methods, write_problem
from support import cli, fill_database, write


def test_a_method_that_compiled_on_the_clock_is_named():
    def run(compiling, seconds):
        return {"objective": 1, "compile_seconds": compiling, "seconds": seconds}

    fill_database(
        {
            "cold": {"i": run(3.0, 4.0), "j": run(1.0, 4.0), "k": run(0.0, 4.0)},
            "brief": {"i": run(0.3, 9.0), "j": run(0.05, 0.06), "k": run(None, 1.0)},
        }
    )
    assert [line for line in cli("report").stdout.splitlines() if "compiling" in line] == [
        "2 runs of cold spent up to 75% of the time compiling; "
        "a warm_up would do that off the clock."
    ]


def test_a_changed_input_is_remarked_on_under_its_own_method_only():
    write_problem()
    write_instances(a=[2, 4, 8])
    write("place.txt", "0")
    write_methods(reader=picks("int(open('place.txt').read())"), plain=picks("0"))
    cli("run", *PLUGINS, "-i", "weeks")
    assert "place.txt" not in cli("report", *PLUGINS).stdout
    write("place.txt", "1")
    assert "Since reader ran" in cli("report", *PLUGINS).stdout
    assert "place.txt" not in cli("report", *PLUGINS, "-m", "plain").stdout
    lines = cli("report", *PLUGINS, "--format", "latex").stdout.splitlines()
    assert [(line[0], "repeats" in line) for line in lines if "Since" in line] == [
        ("\\", False),
        ("%", True),
    ]
