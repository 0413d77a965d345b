import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import theatrebench
from support import EXAMPLES, call_method, optima
from theatrebench.problems.master_schedule import Instance, Solution, evaluate

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("master-schedule")]

PUBLISHED = ["minmu", "minweighted", "repmip1", "repmip2", "qp", "sa", "qp-sa"]


def random_instance(seed, spare=None):
    rng = np.random.default_rng(seed)

    def distribution(highest):
        values = rng.choice(highest + 1, rng.integers(1, 4), replace=False).tolist()
        return dict(zip(values, rng.dirichlet(np.ones(len(values))).tolist(), strict=True))

    cycle = int(rng.integers(1, 6))
    surgeons = [
        {"id": f"s{n}", "blocks": int(rng.integers(3))}
        | {"patients": distribution(6), "stay": distribution(9)}
        for n in range(rng.integers(1, 4))
    ]
    total = sum(s["blocks"] for s in surgeons) + (rng.integers(4) if spare is None else spare)
    blocks = rng.multinomial(total, np.ones(cycle) / cycle).tolist()
    days = [{"blocks": count, "beds": int(rng.integers(60 // cycle))} for count in blocks]
    return Instance(days=days, surgeons=surgeons)


def every_verdict(instance):
    cycle = len(instance.days)
    rows = [
        [
            np.bincount(np.array(days, int), minlength=cycle).tolist()
            for days in itertools.combinations_with_replacement(range(cycle), surgeon.blocks)
        ]
        for surgeon in instance.surgeons
    ]
    ids = [surgeon.id for surgeon in instance.surgeons]
    limits = [day.blocks for day in instance.days]
    fitting = (r for r in itertools.product(*rows) if (np.sum(r, axis=0) <= limits).all())
    return [evaluate(instance, Solution(blocks=dict(zip(ids, r, strict=True)))) for r in fitting]


@pytest.mark.parametrize(("file", "optimum"), optima("master-schedule").items())
def test_the_listed_optima(file, optimum):
    instance = theatrebench.load_instance(file)
    assert call_method(instance, "anneal", 0.2).objective == pytest.approx(optimum, abs=1e-6)
    run = call_method(instance, "exact")
    assert run.objective == pytest.approx(optimum, abs=1e-6)
    assert optimum * (1 - 1e-4) <= run.bound <= optimum


@given(st.integers(0, 10**6))
@settings(max_examples=80)
def test_the_tree_alone_finds_and_proves_the_optimum(seed):
    instance = random_instance(seed)
    optimum = min(verdict.objective for verdict in every_verdict(instance))
    with pytest.MonkeyPatch.context() as patch:
        # Annealing would find the optimum first, and hide a bound that cuts it off.
        patch.setattr("theatrebench_methods.master_schedule.anneal.Search.improve", lambda *_: None)
        run = call_method(instance, "exact")
    assert run.bound <= optimum + 1e-9
    assert run.bound == pytest.approx(run.objective, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_each_published_method_optimises_its_own_measure(seed):
    instance = random_instance(seed, spare=seed % 3)
    extra_beds = np.array([day.beds for day in instance.days], float)
    extra_beds -= extra_beds.mean()
    measures = {
        "minmu": lambda m: max(m["mean"] - extra_beds),
        "minweighted": lambda m: max(
            0.8 * (m["mean"] - extra_beds) + 0.2 * np.array(m["variance"])
        ),
        "qp": lambda m: sum((m["mean"] - extra_beds) ** 2),
        "sa": lambda m: m["normal_approximation"],
        "qp-sa": lambda m: m["normal_approximation"],
    }
    verdicts, found = every_verdict(instance), {}
    for method in PUBLISHED:
        run = call_method(instance, method)
        assert (len(run.solutions), run.bound) == (1, None)
        found[method] = evaluate(instance, Solution(**run.solutions[0])).metrics
    for method, measure in measures.items():
        best = min(measure(verdict.metrics) for verdict in verdicts)
        assert measure(found[method]) == pytest.approx(best, rel=2e-4, abs=1e-5), method
    for method in ("repmip1", "repmip2"):
        assert measures["sa"](found[method]) <= measures["sa"](found["minmu"]) + 1e-9


def test_the_published_annealing_uses_spare_blocks():
    instance = theatrebench.load_instance(EXAMPLES / "faults" / "sa-free-blocks.json")
    assert [call_method(instance, "sa", seed=seed).objective for seed in range(20)] == [0] * 20


@pytest.mark.parametrize(
    ("name", "shortage"), [("belien-2112122-3", 0.103637), ("belien-2211222-1", 0.248603)]
)
def test_annealing_finds_schedules_that_keep_blocks_together(name, shortage, monkeypatch):
    """Drawing blocks evenly, a round of this length found them one time in ten."""
    steps = [(share, 4000) for share in np.linspace(0, 1, 50)]
    monkeypatch.setattr(
        "theatrebench_methods.master_schedule.anneal.cooling",
        lambda run, seconds, hot, cold: [(hot * (cold / hot) ** at, n) for at, n in steps],
    )
    monkeypatch.setattr("theatrebench_methods.master_schedule.anneal.ROUNDS", 1)
    monkeypatch.setattr("theatrebench_methods.master_schedule.anneal.FINISH_SHARE", 0)
    instance = theatrebench.load_instance(f"belien/{name}")
    found = [call_method(instance, "anneal", seed=seed).objective for seed in range(8)]
    assert sum(objective < shortage + 1e-6 for objective in found) >= 5


def test_the_variants_of_the_paper_differ_as_it_says():
    instance = theatrebench.load_instance("belien/belien-2222221-3")
    sa1, sa2, sa3 = (
        call_method(instance, "sa", **params)
        for params in ({"iterations": 0}, {}, {"objective": "quick"})
    )
    assert sa1.notes["iterations"] > sa2.notes["iterations"] == 1000
    assert sa1.objective < sa2.objective < sa3.objective
    plain, percentile = (call_method(instance, "minmu", stdevs=n).solutions for n in (0.0, 3.0))
    assert plain != percentile


def test_qp_declines_a_solver_without_miqp():
    with pytest.raises(theatrebench.Unsupported, match="solver=scip"):
        call_method(theatrebench.load_instance("belien/belien-1111111-1"), "qp", solver="highs")


@pytest.mark.parametrize("method", [*PUBLISHED, "anneal", "exact"])
def test_too_few_blocks_is_infeasible(method):
    surgeon = {"id": "s", "blocks": 2, "patients": {1: 1}, "stay": {1: 1}}
    run = call_method(Instance(days=[{"blocks": 1, "beds": 1}], surgeons=[surgeon]), method)
    assert (run.objective, run.bound) == (None, math.inf)
