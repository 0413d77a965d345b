"""Our own methods pass the checks that we ask of others."""

import pytest

import theatrebench
from theatrebench._plugins.registry import Registry

# Their kernels take longest to compile.
SLOW = ("admissions", "admissions-daily", "uncertain-planning", "forecast-planning")
GROUPS = {"admissions-daily": "admissions", "forecast-planning": "uncertain-planning"}


def marks(problem):
    group = pytest.mark.xdist_group(GROUPS.get(problem, problem))
    return [group, pytest.mark.slow] if problem in SLOW else [group]


@pytest.mark.parametrize(
    ("problem", "name"),
    [pytest.param(*key, marks=marks(key[0])) for key in Registry.with_files().methods],
)
def test_it_conforms(problem, name):
    # Annealers use all the time that they get; the others stop when they are done.
    seconds = 0.5 if name in ("anneal", "hybrid") else 5
    theatrebench.assert_conforms(name, problem=problem, time_limit=seconds)
