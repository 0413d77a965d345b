"""The tuned constants, chosen on the benchmark's instances whose names end in 00 and 01."""

from typing import NamedTuple


class Ramp(NamedTuple):
    """A value that moves geometrically as `progress` goes from 0 to 1."""

    start: float
    end: float

    def at(self, progress: float) -> float:
        return float(self.start * (self.end / self.start) ** min(1.0, max(0.0, progress)))


class Pricing(NamedTuple):
    """The gradient ascent. `later_step` is for prices that are nearly right already."""

    share: float = 0.12
    step: Ramp = Ramp(3, 0.05)
    later_step: Ramp = Ramp(1, 0.05)
    minute_step: float = 0.04
    momentum: float = 0.9
    temperature: float = 4.0


class Annealing(NamedTuple):
    """Shares are of a pass's time. A price moves by its step times the stiffness."""

    surgery_share: float = 0.2
    surgery_temperature: Ramp = Ramp(300, 5)

    temperature: Ramp = Ramp(8, 1.5)
    stiffness: Ramp = Ramp(3, 50)
    price_step: float = 0.08
    # A mixed room costs a growing part of its weight, and a fading amount for each mixed pair.
    mixing: Ramp = Ramp(0.2, 1)
    mixing_share: float = 0.6
    pair_cost: float = 3.0

    closing_share: float = 0.08
    closing_temperature: float = 0.7
    closing_stiffness: float = 2000.0
    closing_rise: float = 0.1
    closing_fall: float = 0.01

    retry_share: float = 0.05
    shortest_retry: float = 0.003
    retry_from: float = 0.7

    # In a sweep: the days that most draws look either way, the exchanges for each surgery, and
    # the chance of a search for transfers, which is certain in a crowded room from that stiffness.
    reach: int = 2
    exchanges: float = 5.0
    exchange_slack: float = 20.0
    reroute_chance: float = 0.01
    reroute_stiffness: float = 60.0
    sweeps_a_pricing: int = 30


class Foresight(NamedTuple):
    """How a day's plan allows for those who are still to register."""

    pricing_share: float = 0.35
    sample_a_second: int = 2000
    fewest_sampled: int = 300
    most_sampled: int = 20_000
    most_copies: int = 10
    # The part of a price that is charged. It takes a few days for newcomers to fill a theatre.
    bed_toll: float = 0.9
    minute_toll: float = 0.8
    filling_days: float = 1.5
    # The part of an overflow's expected cost that is charged, tomorrow and once theatres fill.
    overflow_toll: tuple[float, float] = (0.1, 0.5)
    # The last days of a plan are kept as a margin, which widens with the root of the days to come.
    margin_days: float = 1.5
    last_night_cost: float = 1500.0
    # A patient's very last chance is kept too, since a newcomer may need the same day.
    last_chance_cost: float = 20.0
    last_surgery_cost: float = 100.0
    # What a day may take of the next days' time for retries, or to make room for urgent patients.
    borrowed_share: float = 0.4


class Settings(NamedTuple):
    pricing: Pricing = Pricing()
    annealing: Annealing = Annealing()
    foresight: Foresight = Foresight()
    first_pass_share: float = 0.04
    share_before_retries: float = 0.7
