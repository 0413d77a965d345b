"""Our own methods pass the checks that we ask of others."""

import pytest

import theatrebench
from theatrebench._plugins.registry import Registry

pytestmark = pytest.mark.slow

GROUPS = {"admissions-daily": "admissions", "forecast-planning": "uncertain-planning"}


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        pytest.param(*key, marks=pytest.mark.xdist_group(GROUPS.get(key[0], key[0])))
        for key in Registry.with_files().methods
    ],
)
def test_it_conforms(problem, name):
    # Annealers use all the time that they get; the others stop when they are done.
    seconds = 0.5 if name in ("anneal", "hybrid") else 5
    theatrebench.assert_conforms(name, problem=problem, time_limit=seconds)
