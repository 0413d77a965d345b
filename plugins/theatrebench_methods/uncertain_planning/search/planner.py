"""The search that `hybrid` and the baselines share. They differ in how they score a block."""

import math
from bisect import insort

from theatrebench_methods.compiled import Ints, generator
from theatrebench_methods.uncertain_planning.arrays.incumbent import Incumbent, small_example
from theatrebench_methods.uncertain_planning.columns.master import Master, costs_of
from theatrebench_methods.uncertain_planning.columns.multipliers import Multipliers
from theatrebench_methods.uncertain_planning.columns.recombination import recombined
from theatrebench_methods.uncertain_planning.columns.rows import (
    Column,
    columns_in,
    plan_from,
    rows_of,
)
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.scores.scoring import Scoring
from theatrebench_methods.uncertain_planning.search.annealer import COLD, HOT, Annealer

# The first round's seconds for each case, and how much longer each round is than the last.
ROUND_SECONDS, GROWTH = 0.002, 1.5
# Less time than this share of a round is better spent on the best plan.
SHORTEST_ROUND = 0.3
# The shares of a round for annealing its plan, and of the whole time for the longest round.
ANNEALING, LONGEST_ROUND = 0.2, 0.2
# The temperatures for that plan, as shares of the week's scale of costs.
POLISH, FROZEN = 0.006, 0.0007
# With more cases than this in a block, most of a round goes to annealing.
LONG_LIST = 12
# A round's plans are looked at once they have this few conflicts.
FEW_CONFLICTS = 3
# The master takes at most this many of a round's columns for each row, and has no more rows.
COLUMNS_PER_ROW, MOST_ROWS = 6, 2000
# The MILP's first number of columns, and its seconds as a share of the round's.
FIRST_COLUMNS, RECOMBINING = 500, 0.6
# The columns of this many of the best plans are always among the MILP's.
ELITE = 6
# A baseline has nothing more to gain after this many seconds for each pair of cases.
PATIENCE = 0.004


class Planner:
    """Works in rounds: the method of multipliers, annealing, and a MILP over the columns so far.

    `plan` is the best by the scoring, which makes it `cost`. Each round's plan is offered.
    """

    def __init__(self, incumbent: Incumbent, scoring: Scoring, seconds: float) -> None:
        self._incumbent, self._run, week = incumbent, incumbent.run, incumbent.week
        self._until = self._run.elapsed + min(seconds, self._run.remaining)
        self.annealer = Annealer(week, scoring, generator(self._run.seed))
        self.rows = rows_of(week, scoring)
        self.multipliers = Multipliers(
            week, scoring, self.rows, self.annealer.scale, self.annealer.rng
        )
        fits = len(self.rows.sides) <= MOST_ROWS
        self._master = Master(week, scoring, self.rows, self._run) if fits else None
        self._waiting: dict[Column, None] = {}
        self._elite: list[tuple[float, list[Column]]] = []
        self._round_seconds, self._columns = ROUND_SECONDS * len(week.surgeon), FIRST_COLUMNS
        self._longest = LONGEST_ROUND * self.remaining

        self.plan, self.cost = self.annealer.first_plan(), math.inf
        start = self._run.elapsed
        self.consider(self.plan)
        # What is kept back to cost and hand in the last plan.
        self._until -= 2 * (self._run.elapsed - start)

    @property
    def remaining(self) -> float:
        return self._until - self._run.elapsed

    def consider(self, plan: Ints) -> None:
        plan, cost = self.annealer.mended(plan)
        if all(abs(cost - other) > 1e-9 for other, _ in self._elite):
            insort(self._elite, (cost, columns_in(self._incumbent.week, plan)))
            del self._elite[ELITE:]
        if cost < self.cost - 1e-9:
            self.plan, self.cost = plan, cost
            self._incumbent.offer(plan)

    def note(self) -> None:
        self._run.note(estimated_cost=self.cost, last_plan_cost=self._incumbent.offer(self.plan))

    def search(self) -> None:
        while self.remaining > 0 and not self._incumbent.proved:
            if self.remaining < SHORTEST_ROUND * self._round_seconds:
                self.consider(
                    self.annealer.cool(self._run, self.plan, self.remaining, POLISH, FROZEN)
                )
                return
            self.round()
            self.recombine()

    def round(self) -> None:
        is_last = self.remaining < (1 + 2 * SHORTEST_ROUND) * self._round_seconds
        seconds = self.remaining if is_last else self._round_seconds
        self._round_seconds = max(min(GROWTH * seconds, self._longest), self._round_seconds)
        week = self._incumbent.week
        is_long = (self.plan < len(week.day)).sum() > LONG_LIST * len(week.day)
        share, hot, cold = (0.9, HOT, COLD / 5) if is_long else (ANNEALING, POLISH, FROZEN)
        plan = self._agreed_plan((1 - share) * seconds)
        seconds = min(share * seconds, self.remaining)
        self.consider(self.annealer.cool(self._run, plan, seconds, hot, cold))

    def _agreed_plan(self, seconds: float) -> Ints:
        week, best, lowest = self._incumbent.week, self.plan, math.inf
        for columns, conflicts in self.multipliers.round(self._run, seconds):
            self._waiting |= dict.fromkeys(columns)
            if conflicts <= FEW_CONFLICTS:
                plan, cost = self.annealer.mended(plan_from(week, columns))
                best, lowest = (plan, cost) if cost < lowest else (best, lowest)
        return best if lowest < math.inf else plan_from(week, columns)

    def master(self) -> Master | None:
        """With the columns met since the last call. None for a week that is too large."""
        waiting, self._waiting = list(self._waiting), {}
        if self._master:
            step = max(1, len(waiting) // (COLUMNS_PER_ROW * len(self.rows.sides) + 1000))
            self._master.add([*waiting[::step], *self._elite_columns()])
        return self._master

    def _elite_columns(self) -> list[Column]:
        return [column for _, columns in self._elite for column in columns]

    def recombine(self) -> None:
        seconds = RECOMBINING * self._round_seconds
        if self.remaining < seconds or not (master := self.master()) or not master.solve():
            return
        columns = [
            *self._elite_columns(),
            *master.cheapest(self._columns, self.cost - master.objective),
        ]
        if not columns:
            return
        plan, is_solved = recombined(
            master, columns, self.plan, self._run, min(seconds, 0.7 * self.remaining)
        )
        self._columns = min(int(self._columns * (1.5 if is_solved else 0.6)) + 1, 10**5)
        seconds = min(0.05 * self._round_seconds, self.remaining)
        self.consider(self.annealer.cool(self._run, plan, seconds, POLISH / 2, FROZEN))


def patience(incumbent: Incumbent) -> float:
    return PATIENCE * len(incumbent.plan) ** 2


def searched(incumbent: Incumbent, scoring: Scoring, share: float = 1.0) -> Planner:
    """A baseline's search, for a share of the time."""
    planner = Planner(incumbent, scoring, min(share * incumbent.run.remaining, patience(incumbent)))
    planner.round()
    planner.search()
    planner.note()
    return planner


def rehearsed_planner() -> Planner:
    """Compiles the search. No solver may run: a fork after HiGHS can hang."""
    incumbent = small_example()
    planner = Planner(incumbent, scoring_for(incumbent.week), 0.0)
    planner.round()
    planner.annealer.follow(planner.plan, [(1.0, 1)])
    costs_of(incumbent.week, planner.annealer.scoring, planner.rows, [])
    return planner
