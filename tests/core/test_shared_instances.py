import json
from pathlib import Path

import theatrebench
from support import TINY, plugin_with, write


def test_an_instance_in_several_suites_of_one_grid_runs_once():
    suites = [write(f"{name}/a.json", json.loads(TINY.read_text())).parent for name in "xyz"]
    plugin_with("mine.py", "with open('calls', 'a') as file:\n    file.write('x')\nreturn plan")
    runs = theatrebench.run(instances=suites, methods=["mine"], plugins=["mine.py"])
    assert (len(runs), Path("calls").read_text()) == (1, "x")
