import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import theatrebench
from support import EXAMPLES, TINY, cli, plugin_with, write

SOLUTION = EXAMPLES / "solutions" / "case-planning-tiny-0a.json"
INFEASIBLE = {"c1": "b3"}


def test_solve_check_and_show_draw_the_same_picture():
    cli("solve", TINY, "-m", "release-date", "-o", "plan.json", "--picture", "new/solve.svg")
    cli("check", TINY, "plan.json", "--picture", "check.SVG")
    (run,) = theatrebench.run(instances=[TINY], methods=["release-date"]).id
    printed = cli("show", run[:8], "--json", "--picture", "show.svg").stdout
    assert json.loads(printed)["id"] == run
    (svg,) = {Path(name).read_text() for name in ("new/solve.svg", "check.SVG", "show.svg")}
    assert "planned case" in svg
    assert "Infeasible" not in svg


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_ending_chooses_the_format(name, start):
    cli("check", TINY, SOLUTION, "--picture", name)
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize("name", ["plan.json", "plan"])
def test_a_wrong_ending_is_refused_before_the_method_runs(name):
    plugin_with("mine.py", "open('ran', 'w').close()")
    flags = ["-m", "mine", "--plugin", "mine.py", "--picture", name]
    assert ".pdf, .svg, .png" in cli("solve", TINY, *flags, status=2).stderr
    assert not Path("ran").exists()


def test_a_run_without_a_solution_has_no_picture():
    plugin_with("mine.py", "return None")
    flags = ["-m", "mine", "--plugin", "mine.py", "--picture", "a.png"]
    assert "a.png is not written" in cli("solve", TINY, *flags, status=1).stderr
    (run,) = theatrebench.run(instances=[TINY], methods=["mine"], plugins=["mine.py"]).id
    assert "a.png is not written" in cli("show", run, "--picture", "a.png", status=1).stderr
    with pytest.raises(theatrebench.InputError, match="no solution"):
        theatrebench.picture(run=run)


def test_an_infeasible_solution_is_marked_or_else_explained():
    plan = json.loads(SOLUTION.read_text())
    write("wrong.json", {"assignment": plan["assignment"] | INFEASIBLE})
    cli("check", TINY, "wrong.json", "--picture", "wrong.svg", status=1)
    assert "Infeasible: case c1 is in block b3" in Path("wrong.svg").read_text()
    write("part.json", {"assignment": INFEASIBLE})
    result = cli("check", TINY, "part.json", "--picture", "part.svg", status=1)
    assert result.stdout.startswith("infeasible")
    assert "cannot be drawn" in result.stderr
    assert not Path("part.svg").exists()


def test_check_reads_each_file_once():
    pipes = [os.pipe(), os.pipe()]
    for (_, end), file in zip(pipes, (TINY, SOLUTION), strict=True):
        os.write(end, file.read_bytes())
        os.close(end)
    cli("check", *(f"/dev/fd/{end}" for end, _ in pipes), "--picture", "a.svg")
    for end, _ in pipes:
        os.close(end)
    assert Path("a.svg").exists()


@pytest.mark.parametrize(
    ("picture", "words"), [("None", "has no picture"), ("lambda *_: 1 / 0", "ZeroDivisionError")]
)
def test_a_plugins_problem_without_a_working_picture(picture, words):
    write(
        "toy.py",
        f"""
        from theatrebench import Evaluation, InstanceModel, Model, Problem, hookimpl
        @hookimpl
        def theatrebench_problems():
            judge = lambda *_: Evaluation(1)
            return [Problem("toy", InstanceModel, Model, judge, picture={picture})]
        """,
    )
    with pytest.raises(theatrebench.InputError, match=words):
        theatrebench.picture({"problem": "toy"}, {}, plugins=["toy.py"])


@pytest.mark.parametrize("arguments", [{}, {"instance": TINY, "solution": SOLUTION, "run": "ab"}])
def test_the_twin_takes_a_pair_or_a_run(arguments):
    with pytest.raises(theatrebench.InputError, match="either an instance"):
        theatrebench.picture(**arguments)


def test_the_figure_keeps_its_style_after_it_is_returned():
    name = r"$x^{\oops$ 手術"
    instance, solution = (
        json.loads(file.read_text().replace('"b1"', json.dumps(name))) for file in (TINY, SOLUTION)
    )
    figure = theatrebench.picture(instance, solution)
    assert name in [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert figure._repr_png_().startswith(b"\x89PNG")
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    assert b"/Type3" not in pdf.getvalue()


def test_check_without_a_picture_does_not_wait_for_matplotlib():
    code = f"""if True:
        import sys
        from theatrebench._cli import main
        try:
            main(["check", {str(TINY)!r}, {str(SOLUTION)!r}])
        finally:
            assert "matplotlib" not in sys.modules
    """
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)
