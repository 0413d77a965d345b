import json

import numpy as np
import pytest
from scipy import integrate, stats

import theatrebench
from support import EXAMPLES

TINY = EXAMPLES / "master-schedule" / "tiny-0.json"


def test_the_example_of_section_3_2():
    """The paper prints a variance of 3.3 for Wednesday, and its formula gives 8 for Friday."""
    stay = {2: 0.2, 3: 0.3, 4: 0.1, 10: 0.3, 11: 0.1}
    instance = {
        "problem": "master-schedule",
        "days": [{"blocks": 1, "beds": 12}] * 7,
        "surgeons": [{"id": "s", "blocks": 1, "patients": {10: 1}, "stay": stay}],
    }
    metrics = theatrebench.check(instance, {"blocks": {"s": [1, 0, 0, 0, 0, 0, 0]}}).metrics
    assert (metrics["mean"][2], metrics["variance"][2]) == pytest.approx((12, 4.0))
    assert metrics["mean"][4] == pytest.approx(4)
    days = [
        stats.norm(m, v**0.5) for m, v in zip(metrics["mean"], metrics["variance"], strict=True)
    ]
    integrals = [integrate.quad(lambda z, d=d: (z - 12) * d.pdf(z), 12.5, 60)[0] for d in days]
    assert metrics["normal_approximation"] == pytest.approx(sum(integrals))


@pytest.mark.parametrize("cycle", [2, 7])
def test_a_simulation_of_each_patient_agrees_also_for_stays_beyond_the_cycle(cycle):
    rng, cycles = np.random.default_rng(1), 40_000
    data = json.loads(TINY.read_text())
    beds = 175 // cycle
    data["days"] = [{"blocks": 7, "beds": beds}] * cycle
    blocks = {s["id"]: rng.multinomial(s["blocks"], [1 / cycle] * cycle) for s in data["surgeons"]}

    def draw(distribution, size):
        return rng.choice(list(map(int, distribution)), size, p=list(distribution.values()))

    changes = np.zeros(cycle * cycles + 20)
    for surgeon in data["surgeons"]:
        block_days = np.repeat(np.arange(cycle * cycles), np.tile(blocks[surgeon["id"]], cycles))
        arrivals = np.repeat(block_days, draw(surgeon["patients"], len(block_days)))
        np.add.at(changes, arrivals, 1)
        np.add.at(changes, arrivals + draw(surgeon["stay"], len(arrivals)), -1)
    occupied = changes.cumsum()[: cycle * cycles].reshape(cycles, cycle)[10:]

    verdict = theatrebench.check(data, {"blocks": blocks})
    simulated = np.maximum(occupied - beds, 0).sum(axis=1).mean()
    assert verdict.objective == pytest.approx(simulated, rel=0.03)
    assert verdict.metrics["mean"] == pytest.approx(occupied.mean(axis=0), rel=0.005)
    assert verdict.metrics["variance"] == pytest.approx(occupied.var(axis=0), rel=0.04)


def test_every_violation_is_told_in_plain_words():
    blocks = {"s1": [4, -1, 0, 0, 0, 0, 0], "s2": [2], "x": []}
    assert theatrebench.check(TINY, {"blocks": blocks}).violations == (
        "surgeon s1 has a negative number of blocks",
        "surgeon s2 has counts for 1 days, not 7",
        "surgeon s3 has 0 blocks, but must have 2",
        "day 1 gives 4 blocks, but has only 2",
        "there is no surgeon x",
    )


def test_probabilities_must_sum_to_one():
    data = json.loads(TINY.read_text())
    data["surgeons"][1]["stay"]["4"] = 0.1
    with pytest.raises(theatrebench.InputError, match=r"surgeons\[1\].stay: .* sum to 0.9,"):
        theatrebench.load_instance(data)
