"""Each block's mean load against its capacity, and beside it the block's risk of overtime."""

from typing import Any

from theatrebench.problems import _drawing as drawing
from theatrebench.problems.case_planning import Solution
from theatrebench.problems.uncertain_planning._blocks import block_cost, mean_emergencies
from theatrebench.problems.uncertain_planning._evaluate import cases_by_block
from theatrebench.problems.uncertain_planning._loads import load_of
from theatrebench.problems.uncertain_planning._schema import WeekWithDurations


def draw(instance: WeekWithDurations, solution: Solution, figure: Any) -> None:
    blocks = sorted(instance.blocks, key=lambda block: block.day)
    held = cases_by_block(instance, solution)
    cases, turnovers, emergencies, risks, surgeons = [], [], [], [], []
    for lane, block in enumerate(blocks):
        end = 0.0
        for index, case in enumerate(sorted(held[block.id], key=lambda case: case.surgeon or "")):
            if index:
                turnovers.append((lane, end, block.turnover))
                end += block.turnover
            cases.append((lane, end, load_of(case.duration).mean))
            surgeons.append(case.surgeon)
            end += cases[-1][2]
        emergencies.append((lane, end, mean_emergencies(block)))
        risks.append((lane, 0.0, 100 * block_cost(block, held[block.id]).risk))

    loads, chances = figure.subplots(1, 2, sharey=True, width_ratios=[4, 1])
    drawing.bars(loads, cases, drawing.BLUE, "case")
    drawing.bars(loads, turnovers, drawing.GREY, "turnover")
    drawing.bars(loads, emergencies, drawing.ORANGE, "emergencies")
    _marks(loads, {lane: block.capacity for lane, block in enumerate(blocks)}, "capacity")
    if len(blocks) <= 50:
        extent = loads.get_xlim()[1]
        for span, surgeon in zip(cases, surgeons, strict=True):
            if surgeon and extent > 0:
                drawing.caption(loads, *span, surgeon, extent * 1.25)
    loads.set_xlabel(f"mean minutes ({len(held[None])} of {len(instance.cases)} cases postponed)")

    drawing.bars(chances, risks, drawing.VERMILION, "")
    limits = {lane: 100 * b.max_risk for lane, b in enumerate(blocks) if b.max_risk is not None}
    _marks(chances, limits, "risk limit", drawing.GREEN)
    chances.set_xlim(0, min(100, 1.1 * max(10, *limits.values(), *(risk[2] for risk in risks))))
    chances.set_xlabel("risk of overtime, %")
    chances.tick_params(axis="y", length=0)
    drawing.lanes(loads, [block.id for block in blocks])
    drawing.finish(figure, len(blocks))


def _marks(axes: Any, places: dict[int, float], label: str, colour: str = drawing.BLACK) -> None:
    if places:
        ends = [lane - 0.5 for lane in places], [lane + 0.5 for lane in places]
        axes.vlines(list(places.values()), *ends, color=colour, label=label)
