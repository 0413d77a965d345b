import json

import theatrebench
from support import TINY, plugin_with, write


def test_an_instance_in_two_suites_of_one_grid_runs_once():
    for suite in ("first", "second"):
        write(f"{suite}/a.json", json.loads(TINY.read_text()))
    plugin_with("mine.py", "with open('calls', 'a') as file:\n    file.write('x')\nreturn plan")
    runs = theatrebench.run(instances=["first", "second"], methods=["mine"], plugins=["mine.py"])
    with open("calls") as file:
        assert (len(runs), file.read()) == (1, "x")
