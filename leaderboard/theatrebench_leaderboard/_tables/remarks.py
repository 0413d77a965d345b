"""What a reader must know about a table's figures, written under it."""

from collections.abc import Iterator, Sequence
from typing import Any

from theatrebench._toolkit import contradicts, count_of
from theatrebench_leaderboard._scoring.rows import Layout, Row, baseline_position
from theatrebench_leaderboard._scoring.scores import Scored
from theatrebench_leaderboard._selecting.comparison import Advice, Comparison, Entrant, Instance
from theatrebench_leaderboard._selecting.history import some

# A run that compiled for longer than both of these is remarked on.
_COMPILING_SHARE, _COMPILING_SECONDS = 0.1, 0.1
_MOST_TROUBLES = 5


def remarks(scored: Scored, rows: Sequence[Row], layout: Layout) -> list[str]:
    return [*scored.comparison.remarks, *_about_scores(scored, rows, layout)]


def _about_scores(scored: Scored, rows: Sequence[Row], layout: Layout) -> Iterator[str]:
    def having(key: str) -> str:
        return ", ".join(row["display_name"] for row in rows if row[key])

    entrants = scored.comparison.entrants
    if (baseline := baseline_position(scored.comparison, layout.baseline)) is not None:
        sense = ", so higher is better" * (scored.comparison.sign < 0)
        yield f"The ratio is of total objectives to those of {entrants[baseline].shown}{sense}."
    if len(seeds := sorted({entrant.seeds for entrant in entrants if entrant.budget})) > 1:
        yield f"Methods have from {seeds[0]} to {seeds[-1]} seeds, averaged within each instance."
    if any(row["feasible"] < row["instances"] for row in rows):
        yield "An instance without a solution ranks last, and counts as a gap of at least 100%."
    if names := having("bound_only"):
        fact = f"Some runs of {names} gave only a bound, which ranks as no solution."
        yield Advice(f"{fact} The leaderboard's page of records has the best bounds.", fact)
    if having("reported"):
        yield "Results marked (reported) are copied from their source, not verified."
    if imported := ", ".join(entrant.shown for entrant in entrants if entrant.imported):
        yield f"The solutions of {imported} were imported and verified; their budget is unknown."
    yield from impossible_values(scored.comparison)
    if names := having("refuted"):
        yield f"A verified solution refutes a bound or an infeasibility claim of {names}."
    if names := having("records"):
        yield f"New record: {names} beat a best-known value."
    if greedy := [entrant.shown for entrant in entrants if _oversteps_threads(entrant)]:
        yield f"More CPU time was used than the threads allow by {', '.join(greedy)}."
    if names := having("starved"):
        runs = count_of(sum(row["starved"] for row in rows), "run")
        fact = f"{runs} of {names} waited for a CPU, on a busy machine"
        yield Advice(f"{fact}; --retry-failed repeats them.", f"{fact}.")
    yield from filter(None, map(_compiling_remark, entrants))
    troubled = [(entrant, run) for entrant in entrants if (run := _first_trouble(entrant))]
    for entrant, run in troubled[:_MOST_TROUBLES]:
        yield Advice(f"See why {entrant.shown} went wrong: theatrebench show {run}")
    if others := troubled[_MOST_TROUBLES:]:
        yield Advice(
            f"`theatrebench export` has the messages of {len(others):,} more that went wrong."
        )


def impossible_values(comparison: Comparison) -> Iterator[str]:
    side = "above an upper" if comparison.sign < 0 else "below a lower"
    for entrant in comparison.entrants:
        if beyond := _beyond_bounds(entrant, comparison.instances):
            yield (
                f"The reported value of {entrant.shown} lies {side} bound on {some(beyond)}, "
                "so either that value or the bound is wrong."
            )


def too_few_remark(scored: Scored, baseline: int | None) -> Iterator[str]:
    """For a table whose pairwise tests could not reach their level on its instances."""
    # SciPy takes a second to import.
    from theatrebench_leaderboard._scoring.statistics import instances_needed, tested_pairs

    tests, instances = len(tested_pairs(scored, baseline)), len(scored.comparison.instances)
    if not tests:
        return
    fact = (
        f"No result on {count_of(instances, 'instance')} could reach 5% in "
        f"{count_of(tests, 'Wilcoxon test')} with Holm's correction: "
        f"that needs {instances_needed(tests)} instances."
    )
    fewer = instances_needed(len(scored.cells) - 1)
    if fewer < instances_needed(tests):
        yield Advice(f"{fact} Testing only against a --baseline needs {fewer}.", fact)
    else:
        yield fact


def _runs(entrant: Entrant) -> Iterator[Any]:
    return (run for found in entrant.runs.values() for run in found if run.id)


def _beyond_bounds(entrant: Entrant, instances: Sequence[Instance]) -> list[str]:
    return [
        instance.name
        for instance in (instances if entrant.reported else ())
        for run in entrant.runs.get(instance.key, [])
        if run.objective is not None
        and instance.known_bound is not None
        and contradicts(run.objective, instance.known_bound, instance.sign)
    ]


def _compiling_remark(entrant: Entrant) -> str | None:
    shares = [
        run.compile_seconds / max(run.seconds, run.compile_seconds)
        for run in _runs(entrant)
        if (run.compile_seconds or 0) > _COMPILING_SECONDS
        and run.compile_seconds > _COMPILING_SHARE * run.seconds
    ]
    if not shares:
        return None
    fact = (
        f"{count_of(len(shares), 'run')} of {entrant.shown} spent "
        f"{'up to ' * (len(shares) > 1)}{max(shares):.0%} of the time compiling"
    )
    return Advice(f"{fact}; a warm_up would do that off the clock.", f"{fact}.")


def _oversteps_threads(entrant: Entrant) -> bool:
    if entrant.budget is None:
        return False
    threads = entrant.budget.threads
    return any(run.cpu_seconds > 1.25 * threads * run.seconds + 0.25 for run in _runs(entrant))


def _first_trouble(entrant: Entrant) -> str | None:
    troubled = (r.id for r in _runs(entrant) if r.rejected or r.crashed)
    return min(troubled, default=None)
