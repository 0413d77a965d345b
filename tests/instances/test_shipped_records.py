"""What we ship as best known is held to the evaluators, and to its published sources."""

import csv

import pytest

from support import outside_data
from theatrebench._plugins.registry import Registry
from theatrebench._runs.evaluation import evaluate, read_solution
from theatrebench._runs.instances import instance_model, suite_members
from theatrebench_instances import _best_known, _downloads, fetch

REGISTRY = Registry.with_files()


@pytest.mark.parametrize("name", REGISTRY.suites)
def test_every_value_of_ours_has_its_solution(name):
    suite = REGISTRY.suites[name].spec
    ours = {instance for instance, row in suite.best_known().items() if _best_known.is_ours(row)}
    assert ours - suite.best_solutions().keys() == set()


@pytest.mark.parametrize("name", REGISTRY.suites)
def test_every_shipped_solution_attains_its_value(name, monkeypatch, tmp_path):
    monkeypatch.setattr(_downloads, "_folder", lambda suite: tmp_path / suite)
    if name.startswith("pasu-or"):
        fetch(name, source=outside_data("data/pasu-or/instances.zip"))
    elif name in _downloads.DOWNLOADS:
        archive = _downloads.DOWNLOADS[name].url.rpartition("/")[2]
        fetch(name, source=outside_data(f"data/ihtc2024/{archive}"))
    suite = REGISTRY.suites[name].spec
    problem = REGISTRY.problem(suite.problem).spec
    members = {member.name: member for member in suite_members(REGISTRY, suite)}
    values = suite.best_known()
    assert all(members[instance].digest == row["digest"] for instance, row in values.items())
    for instance, solution in suite.best_solutions().items():
        model = instance_model(problem, members[instance].content, instance)
        verdict = evaluate(problem, model, read_solution(problem, solution, instance))
        value = pytest.approx(values[instance]["objective"], rel=1e-9, abs=1e-9)
        assert (verdict.violations, verdict.objective) == ((), value), instance


@pytest.mark.parametrize("name", REGISTRY.suites)
def test_a_value_lies_between_its_bound_and_the_published_one(name):
    for row in _best_known.read(name).values():
        figures = [row[key] for key in ("bound", "objective", "published") if row[key] is not None]
        assert figures == sorted(figures), row
        assert _best_known.is_ours(row) or row["objective"] == row["published"], row


@pytest.mark.parametrize(
    ("name", "column", "count"),
    [
        ("ihtc-public", "site_repository_2026", 30),
        ("ihtc-hidden", "site_repository_2026", 30),
        ("ihtc-long", "hippo_one_hour", 24),
        ("pasu-or", "static_zhu", 30),
        ("pasu-or-daily", "daily_zhu", 30),
    ],
)
def test_the_published_values_are_their_sources(name, column, count):
    folder = "pasu-or" if name.startswith("pasu-or") else "ihtc2024"
    with open(outside_data(f"data/{folder}/records.csv")) as file:
        source = {row["instance"]: row[column] for row in csv.DictReader(file)}
    shipped = {instance: row["published"] for instance, row in _best_known.read(name).items()}
    assert len(shipped) == count
    assert shipped == {instance: float(source[instance]) for instance in shipped}
