"""For long runs: many long passes, of which ever fewer go on to be polished.

A pass settles the days for good, and only polishing shows which of the better ones is best.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from theatrebench import Run
from theatrebench_methods.ihtp.annealer.settings import Settings
from theatrebench_methods.ihtp.annealer.stages import usable_seconds
from theatrebench_methods.ihtp.annealer.worker import Worker
from theatrebench_methods.ihtp.arrays.incumbent import Branch, Incumbent


class _Entrant:
    def __init__(self, overall: Incumbent, run: Run, settings: Settings, seed: int) -> None:
        self.best = Branch(overall)
        self._worker = Worker(self.best, run, settings, seed)
        self._state = self._worker.state

    def explore(self, seconds: float, with_milp: bool) -> None:
        self._state = self._worker.one_pass(seconds, with_milp).state

    def polish(self, seconds: float, reheats: int) -> None:
        self._worker.polish(self._state, seconds, reheats)


def race(incumbent: Incumbent, run: Run, settings: Settings) -> None:
    rules, threads = settings.race, run.threads
    seeds = np.random.SeedSequence([run.seed, 1]).generate_state(rules.entrants * threads)
    field = [_Entrant(incumbent, run, settings, seed) for seed in seeds.tolist()]
    with ThreadPoolExecutor(threads) as pool:
        seconds = rules.exploring_share * usable_seconds(run) / rules.entrants
        for job in [pool.submit(e.explore, seconds, n % 2 == 0) for n, e in enumerate(field)]:
            job.result()
        for done, (kept, reheats) in enumerate(rules.rounds):
            field = sorted(field, key=lambda entrant: entrant.best.cost)[: kept * threads]
            run.note(**{f"round_{done + 1}": [entrant.best.cost for entrant in field]})
            seconds = usable_seconds(run) / (len(rules.rounds) - done) / kept
            for job in [pool.submit(entrant.polish, seconds, reheats) for entrant in field]:
                job.result()
