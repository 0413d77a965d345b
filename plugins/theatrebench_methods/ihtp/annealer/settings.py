"""Every tuned setting of `anneal` and `hybrid`. They were tuned on the public instances only.

A `Range` runs from a stage's start to its end. Costs are multiples of the instance's own `Scales`.
A step is what a unit of excess adds to a penalty or multiplier if it lasts a whole stage, so a
longer stage follows the same course, more closely. Decay and growth are rates over a stage too.
Tightness says how hard the limits on the lists are: 0 as a pass starts, 1 when they should hold.
"""

import math
from typing import Any, NamedTuple

Range = tuple[float, float]


class Mix(NamedTuple):
    """Moves in a round, for each patient."""

    list_exchange: float = 0.0
    day_swap: float = 0.0
    bed_takeover: float = 0.0
    room_swap: float = 0.0
    room_chain: float = 0.0
    theatre_exchange: float = 0.0


class Scaling(NamedTuple):
    """How the `Scales` follow from the instance's weights."""

    # The scale of delay leans this far, geometrically, to that of an omission over some days.
    blend: float = 0.3
    days_in_omission: float = 35.0
    least_days_in_omission: float = 10.0
    # The scale of care is the weight of continuity, and these shares of two others.
    skill_in_care: float = 1 / 4
    workload_in_care: float = 1 / 8
    # This share of an average case is to a surgeon what one bed is to the ward.
    case_share: float = 1 / 4
    # A round is never shorter than it would be for this many patients.
    fewest_patients: int = 50


class Forecasting(NamedTuple):
    sharing: float = 1.15  # the nurses met in a shared room, over the fewest that cover a stay
    sorting: float = 2.2  # skill costs rise as this power of the work left to unskilled nurses
    spread: float = 0.08  # overload sets in over this share of a shift's capacity
    learning: float = 0.1  # the weight of the latest plan in the prices
    nursing: float = 1.0  # the weight of the forecast


class Limits(NamedTuple):
    """The augmented Lagrangians of the lists. Ranges are over tightness."""

    minutes_slope: Range = (1.5, 0.42)  # in delay, then in omission
    beds_slope: Range = (0.45, 0.16)  # likewise
    multiplier_step: Range = (100, 20)  # in delay
    beds_step: float = 40.0  # in delay
    # Plain penalties are added from some tightness on, and later grow geometrically.
    penalties_from: float = 0.2
    penalty_step: Range = (75, 550)  # in delay
    penalty_decay: float = 6.0
    theatre_step: float = 300.0  # in delay
    growth_from: float = 0.8
    growth: float = 230.0  # for each unit of tightness beyond that
    conflict_share: float = 0.15  # of the moves, which start from a patient in a violation


class DayStage(NamedTuple):
    share: float = 0.1  # of a pass
    mix: Mix = Mix(list_exchange=3.6, day_swap=0.4)
    temperature: Range = (1.8, 0.2)  # in delay


class FittingStage(NamedTuple):
    """Only room penalties count here, so there is no scale."""

    share: float = 0.02
    mix: Mix = Mix(room_swap=0.5, room_chain=1.5)
    temperature: Range = (0.3, 0.1)
    room_step: float = 30.0
    room_decay: float = 1.5


class RoomStage(NamedTuple):
    share: float = 0.35
    mix: Mix = Mix(list_exchange=2, day_swap=0.35, bed_takeover=0.3, room_swap=0.2, room_chain=0.5)
    temperature: Range = (0.65, 0.17)  # in delay
    tightness: Range = (0.38, 1.0)
    room_step: Range = (110, 1200)  # in delay
    room_decay: float = 6.0
    least_room_penalty: Range = (0.015, 0.13)  # in omission
    crowding_step: float = 40.0  # in delay: a crowded room raises the multiplier of the day's beds
    ejections: int = 2
    ejection_discount: float = 0.55
    with_ages: bool = True


class FullStage(NamedTuple):
    # Theatres and nurses settle first, while the patients keep their days and rooms.
    settling_share: float = 0.02
    settling_mix: Mix = Mix(theatre_exchange=8)
    theatre_penalty: Range = (0.15, 0.8)  # in the weight of opening one, while they settle
    mix: Mix = Mix(
        list_exchange=3, day_swap=0.25, room_swap=1.1, room_chain=0.4, theatre_exchange=0.3
    )
    sweeps: tuple[float, ...] = (0.55, 0.2, 0.25, 0.05)  # for blocks of one day, two days, ...
    hot: float = 1.3  # in care
    cold: float = 0.18  # in the square root of the weight of continuity
    nurse_heat: float = 0.87  # the nurses' temperature over the patients'
    tightness: Range = (0.8, 1.25)
    margin: float = 0.8  # in care
    room_step: float = 1000.0  # in delay
    least_room_penalty: Range = (0.12, 0.2)  # in omission
    ejections: int = 2
    ejection_discount: float = 0.1
    # The slope of the price of workload: in care, then in its weight. After that it is exact.
    workload_slope: Range = (0.025, 0.6)
    exact_from: float = 0.8
    nurse_step: float = 0.03  # for each round


class Neighbourhoods(NamedTuple):
    """Of the MILP. A size is a number of admitted patients."""

    first_size: float = 30.0
    growth: float = 1.2
    longest_solve: float = 0.3  # seconds
    across_surgeons: float = 0.25  # the share that take a few days of all, and not many of a few


class Restarts(NamedTuple):
    """How `hybrid` spends its time."""

    exploring_share: float = 0.55
    # A pass stops paying after about this many seconds, times the square of the patients.
    pass_seconds: float = 1.7e-4
    shortest_pass: float = 0.8
    day_share: float = 0.12  # of an exploring pass
    room_share: float = 0.5
    milp_share: float = 0.45
    start_after_milp: float = 0.6  # in the schedule of days and rooms, if the rooms no longer fit
    reheat_length: float = 2.0  # over an exploring pass's
    # With time for this many passes, reheats are as long as one, and most of them are deep.
    deep_from_passes: int = 8
    deep_start: float = 0.2  # in the schedule of days and rooms
    plain_every: int = 3
    closing_reheats: int = 2  # which are plain too


class Race(NamedTuple):
    """How `hybrid` spends the time of very many passes."""

    from_passes: int = 80
    entrants: int = 24  # on each thread, with one pass each
    exploring_share: float = 0.6
    # In each round, the plans that are left on each thread, and the reheats of each.
    rounds: tuple[tuple[int, int], ...] = ((6, 2), (3, 4), (1, 12))
    # Each reheat draws its temperatures from these ranges, in the units of the full stage.
    hot: Range = (0.2, 0.7)
    cold: Range = (0.08, 0.18)


class Settings(NamedTuple):
    first_pass_share: float = 0.015  # a short pass comes first, so that there is a solution early
    scaling: Scaling = Scaling()
    forecast: Forecasting = Forecasting()
    limits: Limits = Limits()
    days: DayStage = DayStage()
    fitting: FittingStage = FittingStage()
    rooms: RoomStage = RoomStage()
    full: FullStage = FullStage()
    neighbourhoods: Neighbourhoods = Neighbourhoods()
    restarts: Restarts = Restarts()
    race: Race = Race()


def settings_without(part: str) -> Settings:
    """The settings with one part of the method left out, to measure what it is worth."""
    whole = Settings()
    full, restarts = whole.full, whole.restarts
    changes: dict[str, dict[str, Any]] = {
        "nothing": {},
        "forecast": {"forecast": whole.forecast._replace(nursing=0.0)},
        "multipliers": {"limits": whole.limits._replace(multiplier_step=(1e-9, 1e-9), beds_step=0)},
        "smoothing": {"full": full._replace(exact_from=0.0)},
        "blocks": {"full": full._replace(sweeps=(1.0,))},
        "ejections": {
            "full": full._replace(ejections=0),
            "rooms": whole.rooms._replace(ejections=0),
        },
        "ages": {"rooms": whole.rooms._replace(with_ages=False)},
        "milp": {"restarts": restarts._replace(milp_share=0.0)},
        "restarts": {"restarts": restarts._replace(shortest_pass=math.inf)},
    }
    return whole._replace(**changes[part])
