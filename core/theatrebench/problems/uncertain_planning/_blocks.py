"""One block's expected cost and its risk of overtime."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from theatrebench.problems.case_planning import Empirical, Exponential
from theatrebench.problems.uncertain_planning._loads import Floats, lognormal_above, total
from theatrebench.problems.uncertain_planning._schema import Block, Case

_RISK_TOLERANCE = 1e-9
# Sums of fractional turnovers are rounded to these decimals, so that an exact fit is no overtime.
_DECIMALS = 9


@dataclass(frozen=True)
class BlockCost:
    """What a block costs on average, without its cases' own `costs`.

    Attributes:
        cost: The sum of the four costs below.
        risk: The chance of any overtime.
        allowed: Whether that chance keeps to the block's `max_risk`.
        overtime_minutes: The expected minutes of overtime.
        overtime_cost, idle_cost: The expected costs of overtime and of idle time.
        excess_cost: The expected further cost of overtime beyond the block's `overtime_limit`.
        opening_cost: The block's `opening_cost` if it holds a case, and otherwise 0.
    """

    cost: float
    risk: float
    allowed: bool
    overtime_minutes: float
    overtime_cost: float
    idle_cost: float
    excess_cost: float
    opening_cost: float


def block_cost(block: Block, cases: Iterable[Case]) -> BlockCost:
    """Compute the exact cost and risk of one block, as the evaluator counts them.

    Args:
        block: One of an instance's blocks.
        cases: Those of its cases that go there, in any order. Whether they may go there, and the
            surgeons' rule, are not checked.

    Returns:
        A `BlockCost`.
    """
    durations = [case.duration for case in cases]
    free = block.capacity - block.turnover * max(0, len(durations) - 1)
    limit = block.overtime_limit if block.excess_cost else 0.0
    load = total(durations, reach=free + limit)
    minutes = load.least + np.arange(len(load.chances))
    left = np.round(free - minutes, _DECIMALS)
    # Past the reach the block overruns for certain, so only the chance and the mean matter there.
    chance_past = max(0.0, 1 - float(load.chances.sum())) if load.cut else 0.0
    minutes_past = load.mean - float(load.chances @ minutes) if load.cut else 0.0
    emergencies = mean_emergencies(block)

    def beyond(margin: float) -> float:
        within = float(load.chances @ _emergency_beyond(block, left + margin))
        return max(0.0, within + minutes_past + chance_past * (emergencies - free - margin))

    over = beyond(0.0)
    # (-X)+ = X+ - X
    under = max(0.0, over - (load.mean + emergencies - free))
    risk = min(1.0, max(0.0, float(load.chances @ _emergency_above(block, left)) + chance_past))
    parts = (
        block.overtime_cost * over / 60,
        block.idle_cost * under / 60,
        block.excess_cost * beyond(limit) / 60 if block.excess_cost else 0.0,
        block.opening_cost if durations else 0.0,
    )
    allowed = not durations or block.max_risk is None or risk <= block.max_risk + _RISK_TOLERANCE
    return BlockCost(sum(parts), risk, allowed, over, *parts)


def mean_emergencies(block: Block) -> float:
    if isinstance(block.emergency, Empirical):
        return float(np.mean(block.emergency.minutes))
    return block.emergency.mean if block.emergency else 0.0


def _emergency_above(block: Block, minutes: Floats) -> Floats:
    """P(W > minutes) for the block's emergency minutes W."""
    emergency = block.emergency
    if emergency is None:
        return (minutes < 0).astype(np.float64)
    if isinstance(emergency, Empirical):
        values = np.sort(emergency.minutes)
        return (len(values) - np.searchsorted(values, minutes, side="right")) / len(values)
    if isinstance(emergency, Exponential):
        with np.errstate(over="ignore"):
            return np.exp(-np.maximum(minutes, 0) / emergency.mean)
    return lognormal_above(emergency.mean, emergency.sd, minutes)


def _emergency_beyond(block: Block, minutes: Floats) -> Floats:
    """E[(W - minutes)+]."""
    emergency, above = block.emergency, _emergency_above(block, minutes)
    if emergency is None:
        return np.maximum(-minutes, 0)
    if isinstance(emergency, Exponential):
        return emergency.mean * above + np.maximum(-minutes, 0)
    if isinstance(emergency, Empirical):
        values = np.sort(emergency.minutes)
        tails = np.append(np.cumsum(values[::-1])[::-1], 0) / len(values)
        part = tails[np.searchsorted(values, minutes, side="right")]
    else:
        part = emergency.mean * lognormal_above(emergency.mean, emergency.sd, minutes, by_size=True)
    return np.asarray(np.maximum(part - minutes * above, 0))
