"""Master schedules after Beliën and Demeulemeester (2004), Table 2."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from theatrebench_instances._generators.draws import Draws

FACTORS: dict[str, tuple[Any, Any]] = {
    "blocks": ("3-6", "7-12"),
    "surgeons": ("3-7", "8-15"),
    "division": ("even", "uneven"),
    "patients": ("3-5", "3-12"),
    "no_show": (0.05, 0.1),
    "stay": ("2-5", "2-12"),
    "capacity": (1.05, 1.1),
}
ACTIVE_DAYS, CYCLE = 5, 7


def cycle(
    seed: int,
    blocks: str = "3-6",
    surgeons: str = "3-7",
    division: str = "even",
    patients: str = "3-5",
    no_show: float = 0.05,
    stay: str = "2-5",
    capacity: float = 1.05,
) -> dict[str, Any]:
    settings = blocks, surgeons, division, patients, no_show, stay, capacity
    if division not in FACTORS["division"]:
        raise ValueError(f"division should be even or uneven, not {division!r}")
    draws = Draws("belien", seed, *settings)
    daily = [draws.integer(*_span(blocks)) for _ in range(ACTIVE_DAYS)]
    shares = _shares(draws, sum(daily), draws.integer(*_span(surgeons)), division == "even")
    shortest, longest = _span(stay)
    showing = 1 - Fraction(str(no_show))
    team, bed_days = [], Fraction(0)
    for number, share in enumerate(shares, 1):
        booked = draws.integer(*_span(patients))
        lingering = Fraction(draws.integer(1, 99), 100)
        bed_days += share * booked * showing * (shortest + (longest - shortest) * lingering)
        team.append(
            {
                "id": f"s{number}",
                "blocks": share,
                "patients": _binomial(0, booked, showing),
                "stay": _binomial(shortest, longest - shortest, lingering),
            }
        )
    beds = math.ceil(bed_days / CYCLE * Fraction(str(capacity)))
    return {
        "problem": "master-schedule",
        "tags": dict(zip(FACTORS, settings, strict=True)),
        "days": [{"blocks": count, "beds": beds} for count in daily + [0] * (CYCLE - ACTIVE_DAYS)],
        "surgeons": team,
    }


def _span(text: str) -> tuple[int, int]:
    low, _, high = text.partition("-")
    return int(low), int(high or low)


def _shares(draws: Draws, total: int, surgeons: int, even: bool) -> list[int]:
    if even:
        return [total // surgeons + (index < total % surgeons) for index in range(surgeons)]
    # Every way to give each surgeon at least one block is equally likely.
    cuts = sorted(draws.shuffled(range(1, total))[: surgeons - 1])
    return [high - low for low, high in zip([0, *cuts], [*cuts, total], strict=True)]


def _binomial(start: int, trials: int, chance: Fraction) -> dict[int, float]:
    """In fractions, so that every platform gets the same digits."""
    return {
        start + hits: float(
            math.comb(trials, hits) * chance**hits * (1 - chance) ** (trials - hits)
        )
        for hits in range(trials + 1)
    }


def suite() -> Iterator[dict[str, Any]]:
    for levels in product((0, 1), repeat=len(FACTORS)):
        settings = [options[level] for options, level in zip(FACTORS.values(), levels, strict=True)]
        for seed in (1, 2, 3):
            name = f"belien-{''.join(str(level + 1) for level in levels)}-{seed}"
            yield {"name": name} | cycle(seed, *settings)
