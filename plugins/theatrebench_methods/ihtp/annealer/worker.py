"""What one thread of `hybrid` does: passes from scratch, and reheats of a plan."""

import copy
from typing import NamedTuple

from theatrebench_methods.ihtp.annealer.schedules import Schedules
from theatrebench_methods.ihtp.annealer.stages import Annealer
from theatrebench_methods.ihtp.arrays.hospital import DAY
from theatrebench_methods.ihtp.bookings.state import DAYS, EVERYTHING, ROOMS, State, plan_of
from theatrebench_methods.ihtp.models.exact_days import ExactDays


class Explored(NamedTuple):
    """The cost that a pass reached, and its state before the last stage hardened the penalties."""

    cost: float
    state: State


class Worker(Annealer):
    def explore(self, seconds: float, passes: int) -> Explored:
        """Returns the best pass. Only every other one may use the MILP, for variety."""
        end = self._run.elapsed + seconds
        results = (
            self.one_pass((end - self._run.elapsed) / to_do, with_milp=to_do % 2 == 1)
            for to_do in range(passes, 0, -1)
        )
        return min(results, key=lambda result: result.cost)

    def reheat(self, source: State, seconds: float, deep: bool) -> None:
        """A deep one goes back to the days and rooms, which the last stage can hardly change."""
        if (best := self._incumbent.plan) is None:
            return
        settings, end = self._settings, self._run.elapsed + seconds
        self.adopt(best, ROOMS if deep else EVERYTHING, source)
        if deep:
            self.choose_days_and_rooms(settings.rooms.share * seconds, settings.restarts.deep_start)
        self.refine_everything(end - self._run.elapsed)

    def polish(self, source: State, seconds: float, count: int) -> None:
        """Reheats so mild that they keep most of the best plan."""
        end, incumbent = self._run.elapsed + seconds, self._incumbent
        settings, race = self._settings, self._settings.race
        for to_do in range(count, 0, -1):
            hot, cold = (self._rng.uniform(*ends) for ends in (race.hot, race.cold))
            mild = settings._replace(full=settings.full._replace(hot=hot, cold=cold))
            self._schedules = Schedules(incumbent.instance, self._hospital, mild)
            self.reheat(source, (end - self._run.elapsed) / to_do, deep=False)

    def one_pass(self, seconds: float, with_milp: bool) -> Explored:
        settings, restarts = self._settings, self._settings.restarts
        end, start = self._run.elapsed + seconds, 0.0
        fitting, exact = settings.fitting.share * seconds, restarts.milp_share * seconds
        self.choose_days(restarts.day_share * seconds)
        fits = self.fit_rooms(fitting)
        # The MILP pools the beds, so its days are of use only where rooms are not the limit.
        if fits and with_milp and exact >= settings.neighbourhoods.longest_solve:
            self._reoptimise_days(exact)
            fits, start = self.fit_rooms(fitting), restarts.start_after_milp
        if not fits:
            self.choose_days_and_rooms(restarts.room_share * (1 - start) * seconds, start)
        state = copy.deepcopy(self.state)
        return Explored(self.refine_everything(end - self._run.elapsed), state)

    def _reoptimise_days(self, seconds: float) -> None:
        hospital, plan = self._hospital, plan_of(self.state)
        days = plan.places[: len(hospital.duration), DAY]
        exact = ExactDays(hospital, self.state.lists.day_cost, days, self._run, self._rng)
        exact.improve(seconds, self._settings.neighbourhoods)
        days[:] = exact.days
        self.adopt(plan, DAYS, self.state)
