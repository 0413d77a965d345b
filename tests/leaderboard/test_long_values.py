import re

import theatrebench
from support import TINY
from theatrebench_leaderboard import report, scores


def test_a_program_as_a_parameter_is_shown_and_chosen_by_its_digest():
    def generated(instance, run, source=""):
        raise ValueError(source)

    sources = [f"def priority(case):\n    return max(case.duration, {n})" for n in range(7)]
    theatrebench.run(instances=[TINY], methods=[{"name": generated, "params": {"source": sources}}])
    for format in ("table", "latex"):
        assert "priority" not in report(format=format)
    text = report()
    labels = re.findall(r"^generated:source=#\w{6}", text, re.MULTILINE)
    assert (len(set(labels)), text.count("See why"), "2 more that" in text) == (7, 5, True)
    (row,) = scores(methods=labels[:1]).itertuples()
    assert (row.method, row.display_name) == (f"generated:source={row.params['source']}", labels[0])
    assert "Best" in report(names={labels[0]: "Best"}, baseline=labels[1])
