"""The pages of the papers' problems agree with the product."""

import json
import re
from importlib import import_module

import pytest

import theatrebench
from support import ROOT

WITH_EXAMPLES = ["case-planning", "master-schedule", "sequencing", "timetabling"]


def page(name):
    return " ".join((ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8").split())


@pytest.mark.parametrize("problem", WITH_EXAMPLES)
def test_the_example_costs_what_its_page_says(problem):
    instance = re.search(r"```json (.*?)```", page(problem))[1]
    solution, cost = re.search(
        r"The solution `(.*?)` costs (\d+(?:\.\d+)?)", page(problem)
    ).groups()
    evaluation = theatrebench.check(json.loads(instance), json.loads(solution))
    assert evaluation.objective == pytest.approx(float(cost), abs=0.005)


@pytest.mark.parametrize("problem", [*WITH_EXAMPLES, "ihtp"])
def test_a_page_names_every_method_and_parameter(problem):
    catalogue = import_module(f"theatrebench_methods.{problem.replace('-', '_')}.catalogue")
    text = page(problem) + (page("ihtp-methods") if problem == "ihtp" else "")
    named = {word for code in re.findall(r"`([^` ]+)`", text) for word in re.split("[:=]", code)}
    assert {name for m in catalogue.METHODS for name in (m.name, *m.params)} - named == set()
