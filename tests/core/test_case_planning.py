import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import theatrebench
from support import TINY


def one_block(emergency, planned, **rates):
    block = {"id": "b", "day": 1, "capacity": 480, "emergency": emergency} | rates
    cases = [{"id": "c", "duration": planned, "costs": {"b": 0}}]
    instance = {"problem": "case-planning", "blocks": [block], "cases": cases}
    return theatrebench.check(instance, {"assignment": {"c": "b"}}).objective


@given(st.integers(0, 800), st.integers(20, 300), st.none() | st.integers(10, 200))
def test_the_closed_form_agrees_with_quadrature(planned, mean, sd):
    if sd is None:
        emergency, law = {"kind": "exponential", "mean": mean}, stats.expon(scale=mean)
    else:
        emergency, spread = {"kind": "lognormal", "mean": mean, "sd": sd}, 1 + (sd / mean) ** 2
        law = stats.lognorm(math.sqrt(math.log(spread)), scale=mean / math.sqrt(spread))

    def shortfall(free):
        return integrate.quad(law.cdf, 0, free)[0] if free > 0 else 0.0

    free = 480 - planned
    over, excess = (mean - limit + shortfall(limit) for limit in (free, free + 90))
    rates = {"overtime_cost": 60, "idle_cost": 120, "overtime_limit": 90, "excess_cost": 180}
    expected = over + 2 * shortfall(free) + 3 * excess
    assert one_block(emergency, planned, **rates) == pytest.approx(expected, abs=1e-4)


def test_certain_emergencies():
    assert one_block(None, 500, overtime_cost=60) == 20
    assert one_block(None, 400, overtime_cost=60, idle_cost=30) == 40
    assert one_block({"kind": "lognormal", "mean": 50, "sd": 0}, 440, overtime_cost=60) == 10


def test_every_violation_is_told_in_plain_words():
    assignment = {"c1": None, "c2": "b1", "c3": "b9", "c5": None, "c6": None, "c7": None, "x": None}
    verdict = theatrebench.check(TINY, {"assignment": assignment})
    assert verdict.objective is None
    assert verdict.violations == (
        "case c1 is postponed, but must be planned",
        "case c2 is in block b1, where it may not go",
        "case c3 is in block b9, which does not exist",
        "case c4 is neither assigned nor postponed",
        "there is no case x",
    )
