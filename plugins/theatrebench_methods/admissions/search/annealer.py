"""One chain of annealing: the days of surgery with beds at their prices, and then everything."""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from theatrebench import Run
from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import NOWHERE, Hospital, Plan
from theatrebench_methods.admissions.search import moves, surgery
from theatrebench_methods.admissions.search.beds import STIFFNESS, beds_of
from theatrebench_methods.admissions.search.clock import progress
from theatrebench_methods.admissions.search.pricing import Prices, bed_costs, price_starts
from theatrebench_methods.admissions.search.settings import Annealing, Ramp
from theatrebench_methods.admissions.search.tables import tables_of

_SURGERY_STEPS = 5000


class Task(NamedTuple):
    """`start` may have gaps. `tolls` are the part of the `prices` that counts as a cost."""

    hospital: Hospital
    start: Plan
    prices: Prices
    tolls: Prices


class Found(NamedTuple):
    """A feasible plan, and its cost with the tolls and less a constant."""

    cost: float
    plan: Plan


def search(
    task: Task,
    run: Run,
    settings: Annealing,
    rng: np.random.Generator,
    seconds: float,
    patience: float,
) -> Found | None:
    """The best of a chain on each thread. Without a feasible plan they go on for `patience`."""
    chains = [Annealer(task, run, settings, int(rng.integers(2**62))) for _ in range(run.threads)]

    def carry_out(chain: Annealer) -> None:
        chain.choose_surgery_days(settings.surgery_share * seconds)
        chain.anneal((1 - settings.surgery_share) * seconds)
        retry = max(settings.shortest_retry, settings.retry_share * seconds)
        end = run.elapsed + patience
        while not any(other.best for other in chains) and (left := end - run.elapsed) > 0:
            chain.anneal(min(retry, left), settings.retry_from, closing_share=0.5)
            retry *= 1.3

    with ThreadPoolExecutor(len(chains)) as pool:
        list(pool.map(carry_out, chains))
    return min((chain.best for chain in chains if chain.best), key=lambda f: f.cost, default=None)


class Annealer:
    def __init__(self, task: Task, run: Run, settings: Annealing, seed: int) -> None:
        hospital, start, prices, tolls = task
        self._hospital, self._run, self._settings = hospital, run, settings
        most, longest = surgery.MOST_EXCHANGED, start.rooms.shape[1]
        self.state = moves.State(
            Plan(start.start.copy(), start.rooms.copy()),
            beds_of(hospital, np.maximum(prices.beds - tolls.beds, 0), tolls.beds),
            surgery.lists_of(hospital, tolls.minutes),
            tables_of(hospital.patients, seed),
            saved=Plan(np.zeros(most, np.int64), np.zeros((most, longest), np.int64)),
            paths=np.zeros((longest, len(hospital.wards.beds) + 1)),
        )
        self.best: Found | None = None
        self._sweeps = 0

    def choose_surgery_days(self, seconds: float) -> None:
        """The first stage, after which everyone has a room."""
        hospital, (plan, _, lists, tables, *_) = self._hospital, self.state
        self._price_starts()
        before = plan.start.copy()
        undated = (hospital.patients.minutes > 0) & (before == NOWHERE)
        plan.start[undated] = lists.priced[undated].argmin(axis=1)
        surgery.book_all(hospital.patients, lists, plan.start)
        for done in progress(self._run, seconds):
            temperature = self._settings.surgery_temperature.at(done)
            surgery.anneal_days(
                hospital, lists, plan.start, tables.rng, temperature, _SURGERY_STEPS
            )
        plan.rooms[plan.start != before] = NOWHERE
        moves.place_all(hospital, self.state, self._settings.temperature.at(0))

    def anneal(self, seconds: float, begin: float = 0, closing_share: float | None = None) -> None:
        """Cool, while capacity and the cost of mixed rooms harden into the rules."""
        settings, beds = self._settings, self.state.beds
        closing = seconds * (closing_share or settings.closing_share)
        for done in progress(self._run, seconds - closing):
            stage = begin + done * (1 - begin)
            stiffness = settings.stiffness.at(stage)
            mixing = weights.GENDER * settings.mixing.at(stage / settings.mixing_share)
            beds.penalties[:] = stiffness, mixing, settings.pair_cost * (1 - stage)
            self._sweep(settings.temperature.at(stage), settings.price_step, settings.price_step)
        # Closing drives prices far above what beds are worth, which would mislead a retry.
        prices = beds.price.copy()
        temperature = Ramp(settings.temperature.end, settings.closing_temperature)
        hardening = Ramp(settings.stiffness.end, settings.closing_stiffness)
        for done in progress(self._run, closing):
            beds.penalties[:] = hardening.at(done), weights.GENDER, 0
            self._sweep(temperature.at(done), settings.closing_rise, settings.closing_fall)
        beds.price[:] = prices

    def _sweep(self, temperature: float, rise: float, fall: float) -> None:
        hospital, state, settings = self._hospital, self.state, self._settings
        stiffness = float(state.beds.penalties[STIFFNESS])
        moves.reprice(hospital, state.beds, rise * stiffness, fall * stiffness)
        moves.redraw(hospital, state, temperature, settings.reach)
        exchanges = int(settings.exchanges * len(state.lists.movable))
        moves.exchange(hospital, state, temperature, exchanges, settings.exchange_slack)
        if_crowded = stiffness / settings.reroute_stiffness
        moves.reroute(hospital, state, settings.reroute_chance, if_crowded)
        cost = moves.feasible_cost(hospital, state)
        if cost < (self.best.cost if self.best else math.inf):
            self.best = Found(cost, Plan(state.plan.start.copy(), state.plan.rooms.copy()))
        self._sweeps += 1
        if self._sweeps % settings.sweeps_a_pricing == 0:
            self._price_starts()

    def _price_starts(self) -> None:
        state = self.state
        bed_cost = bed_costs(state.beds.price + state.beds.toll)
        price_starts(self._hospital.patients, state.tables, bed_cost, state.lists.priced)
