"""Tune a method with Optuna on generated instances, then compare it on a suite."""

import random
import sys
from statistics import fmean

import optuna

import theatrebench
from theatrebench_leaderboard import report

TRIALS = int(sys.argv[1]) if sys.argv[1:] else 40


def fill(instance, run, share=1.0, noise=0.0):
    """The dearest cases to postpone first, each in its cheapest block that has room."""
    free = {block.id: share * block.capacity for block in instance.blocks}
    plan = {}
    for case in sorted(instance.cases, key=lambda c: -c.postpone_cost * random.gauss(1, noise)):
        fitting = [block for block in case.costs if free[block] >= case.duration]
        plan[case.id] = min(fitting, key=case.costs.get, default=None)
        if plan[case.id]:
            free[plan[case.id]] -= case.duration
    return {"assignment": plan}


# The suites use the seeds from 1, so these instances are new.
files = theatrebench.generate("lamiri-days", "training", seeds=4, first_seed=1000)
training = [theatrebench.load_instance(file) for file in files]


def mean_cost(trial):
    params = {
        "share": trial.suggest_float("share", 0.5, 1.2),
        "noise": trial.suggest_float("noise", 0.0, 0.5),
    }
    return fmean(theatrebench.solve(week, fill, params=params)["objective"] for week in training)


optuna.logging.set_verbosity(optuna.logging.WARNING)
study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
study.optimize(mean_cost, n_trials=TRIALS)

tuned = {"name": fill, "params": study.best_params}
theatrebench.run(methods=[fill, tuned, "release-date"], instances=["lamiri-days"], db="tuning.db")
print(report("tuning.db"))
