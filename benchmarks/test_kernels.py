"""Each evaluator and each Numba kernel, on a large instance of its suite."""

import math

import numpy as np
import pytest

import theatrebench
from support import Recorder, call_method
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import resolve
from theatrebench_methods.compiled import generator

LARGE = {
    "case-planning": ("lamiri-rooms/rooms-12-100-1", "release-date"),
    "master-schedule": ("belien/belien-2212122-1", "sa"),
    "sequencing": ("sequencing-large/large-30-1", "dispatch"),
    "timetabling": ("timetabling-large/large-120-1", "list-schedule"),
    "ihtp": ("ihtp-wards/ward-130-1", "greedy"),
}


def large(problem):
    return theatrebench.load_instance(LARGE[problem][0])


@pytest.mark.parametrize("problem", LARGE)
def test_evaluator(benchmark, problem):
    instance, spec = large(problem), Registry.with_files().problem(problem).spec
    solution = resolve(spec.solution)(**call_method(instance, LARGE[problem][1]).solutions[-1])
    assert benchmark(resolve(spec.evaluate), instance, solution).feasible


def case_planning():
    from theatrebench_methods.case_planning.arrays import planning
    from theatrebench_methods.case_planning.columns import patterns, pricing
    from theatrebench_methods.case_planning.search import annealer, local_search

    arrays = planning.planning_of(large("case-planning"))
    nobody = np.full(len(arrays.duration), -1)
    plan, form = local_search.completed(arrays, nobody), patterns.Formulation(arrays)
    search = annealer.Annealer(arrays, generator(0))
    search.start_from(plan)
    prices = form.cost, form.duration * 50.0, form.duration, form.stock, arrays.table
    return {
        "insertion": lambda: local_search.completed(arrays, nobody),
        "descent": lambda: local_search.descended(arrays, plan),
        "100k annealing steps": lambda: search.step(5.0, 100_000),
        "pricing": lambda: pricing.price(*prices, form.blocks),
        "forcing": lambda: pricing.cost_of_forcing(*prices, 0),
    }


def master_schedule():
    from theatrebench_methods.master_schedule import (
        anneal,
        occupancy,
        sa,
        stop_loss,
        transport,
        tree,
    )

    instance = large("master-schedule")
    search = anneal.Search(instance, Recorder())
    arrays, patients = search.occupancy, search.patients
    day, surgeon = occupancy.random_blocks(arrays, 0)
    schedule = occupancy.schedule_of(arrays, day, surgeon)

    def explore():
        nodes = tree.tree_of(arrays, patients, np.arange(len(schedule)))
        work = transport.empty_transport(len(schedule), len(nodes.active))
        return tree.explore(nodes, patients, work, search.shortage / 2, 1000)

    return {
        "distributions": lambda: stop_loss.patients_of(instance),
        "exact shortage": lambda: stop_loss.exact_shortage(
            patients, schedule, stop_loss.table_width(patients)
        ),
        "SA2": lambda: sa.annealed(
            arrays, schedule, Recorder(), sa.Cooling(1000, 500.0, 10, 0.95), False
        ),
        "10k annealing steps": lambda: search._anneal(surgeon, [(0.1, 10_000)]),
        "swaps": lambda: search._swaps(surgeon),
        "1k nodes": explore,
    }


def sequencing():
    from theatrebench_methods.sequencing import anneal, costing, exact

    search = anneal.Search(large("sequencing"), Recorder())
    state = [search.best.copy() for _ in range(3)]
    small = anneal.Search(theatrebench.load_instance("pulido/pulido-10"), Recorder())
    return {
        "cost": lambda: costing.cost_below(search.day, search.best, search.work, math.inf),
        "1k annealing steps": lambda: anneal._anneal(
            search.day, search.work, *state, np.zeros(1), generator(0), 50.0, 1000
        ),
        "10k nodes": lambda: exact._explore(
            small.day, exact._tree_of(small.day), small.work, 8000.0, 10_000
        ),
    }


def timetabling():
    from theatrebench_methods.timetabling import (
        list_schedule,
        list_search,
        pricing,
        serial,
        theatre,
    )

    arrays = theatre.theatre_of(large("timetabling"))
    board = serial.board_for(arrays)
    order, market = (
        list_schedule.urgent_first(arrays, board),
        pricing.market_for(arrays, board.uses, 150, None),
    )
    return {
        "placing": lambda: serial.place_all(arrays, board, order),
        "1k annealing steps": lambda: list_search.search(
            arrays, board, order, generator(0), 100, 1.0, 1000
        ),
        "100 price steps": lambda: pricing.refutes(arrays, market, 100),
    }


def ihtp():
    from theatrebench_methods.ihtp import greedy, relaxation
    from theatrebench_methods.ihtp.annealer import search, stages
    from theatrebench_methods.ihtp.annealer.schedules import Schedules
    from theatrebench_methods.ihtp.annealer.settings import Settings
    from theatrebench_methods.ihtp.arrays import hospital
    from theatrebench_methods.ihtp.bookings import state

    instance = large("ihtp")
    arrays = hospital.hospital_of(instance)
    plan, space = greedy.greedy_plan(arrays, Recorder(), 10), search.workspace_for(arrays, 0)
    schedules = Schedules(instance, arrays, Settings())

    def rounds(detail, schedule):
        booked = stages.booked_state(arrays, plan, detail)
        return lambda: search.anneal(arrays, booked, space, *schedule(booked, 0.5), 100)

    stays = np.argwhere(np.isfinite(arrays.admission_cost))
    free = np.zeros(arrays.max_load.shape), stays, np.ones(len(stays))
    return {
        "booking": lambda: stages.booked_state(arrays, plan, state.EVERYTHING),
        "100 rounds on days": rounds(state.DAYS, schedules.days),
        "100 rounds on everything": rounds(state.EVERYTHING, schedules.full),
        "bounds on care": lambda: relaxation.least_care(arrays, *free, relaxation.FINAL_NODES),
    }


KERNELS = {
    case_planning: ["insertion", "descent", "100k annealing steps", "pricing", "forcing"],
    master_schedule: [
        "distributions",
        "exact shortage",
        "SA2",
        "10k annealing steps",
        "swaps",
        "1k nodes",
    ],
    sequencing: ["cost", "1k annealing steps", "10k nodes"],
    timetabling: ["placing", "1k annealing steps", "100 price steps"],
    ihtp: ["booking", "100 rounds on days", "100 rounds on everything", "bounds on care"],
}


@pytest.mark.parametrize(
    ("problem", "name"), [(p, name) for p, names in KERNELS.items() for name in names]
)
def test_kernel(benchmark, problem, name):
    benchmark.pedantic(problem()[name], rounds=10, warmup_rounds=1)
