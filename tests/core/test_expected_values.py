"""The evaluators against values that were computed without them."""

import pytest

from support import EXAMPLES, cli_json, expected


@pytest.mark.parametrize("row", expected(""), ids=lambda row: row["solution"])
def test_check_reproduces(row):
    infeasible = row["objective"] == "infeasible"
    files = EXAMPLES / row["instance"], EXAMPLES / row["solution"]
    verdict = cli_json("check", *files, "--json", status=int(infeasible))
    assert verdict["feasible"] != infeasible
    assert bool(verdict["violations"]) == infeasible
    if not infeasible:
        assert verdict["objective"] == pytest.approx(float(row["objective"]), abs=1e-6)
