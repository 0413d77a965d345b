"""What holds today among all that is stored. Records, reports and `forget` all go by this."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sqlite_utils import Database

from theatrebench._observing.checking import Change, said
from theatrebench._plugins.registry import Registry
from theatrebench._runs.best_known import BestKnown
from theatrebench._runs.tolerances import best_of, sign_of
from theatrebench._store import queries
from theatrebench._store.inputs import changed_since
from theatrebench._store.versions import read_variants


@dataclass
class Placed:
    """An instance under one of its names. It is `replaced` if that name has newer content."""

    problem: str
    suite: str
    name: str
    digest: str
    tags: Mapping[str, Any]
    known: Mapping[str, Any]
    replaced: bool = False
    # The content has gone on under another name, or has one besides.
    renamed: bool = False

    @property
    def is_current(self) -> bool:
        return not self.replaced and not self.renamed


class Standing:
    """`db` has had its verdicts brought up to date, so `outdated_by` is all there is to know."""

    def __init__(self, db: Database, registry: Registry) -> None:
        self.db, self.registry = db, registry
        self.best_known = BestKnown(registry)
        stored = db.execute("SELECT problem, maximise FROM evaluators ORDER BY last_used")
        self._maximises = dict(stored.fetchall())
        self._maximises |= {name: e.spec.maximise for name, e in registry.problems.items()}

    def sign(self, problem: str) -> int:
        return sign_of(self._maximises.get(problem))

    @cached_property
    def variants(self) -> dict[str, dict[str, Any]]:
        return read_variants(self.db)

    def input_remarks(self, variants: Collection[str] | None = None) -> list[str]:
        """A sentence for each method of these variants whose files have changed since it ran."""
        changes: dict[str, list[Change]] = defaultdict(list)
        for key, found in self._changed_inputs:
            if variants is None or key in variants:
                changes[self.variants[key]["method"]] += found
        return [
            f"Since {method} ran, {said(found)}; `run` repeats the runs that depend on that."
            for method, found in sorted(changes.items())
        ]

    @cached_property
    def _changed_inputs(self) -> list[tuple[str, list[Change]]]:
        return list(changed_since(self.db, self.variants))

    @cached_property
    def places(self) -> list[Placed]:
        sql = """SELECT problem, suite_instances.* FROM suite_instances
            JOIN instances USING (digest) ORDER BY suite_instances.rowid"""
        rows = [queries.parse_fields(row, ["tags"]) for row in queries.rows(self.db, sql)]
        last: dict[Any, str] = defaultdict(str)
        for row in rows:
            last[_keys(row)[0]] = max(last[_keys(row)[0]], row["last_used"])
        for row in rows:
            by_name, by_content = _keys(row)
            if row["last_used"] == last[by_name]:
                last[by_content] = max(last[by_content], row["last_used"])
        places, shown = {}, set()
        # Of copies, the first by name stands for all, as in a folder that is run.
        for index, row in sorted(enumerate(rows), key=lambda pair: pair[1]["instance"]):
            by_name, by_content = _keys(row)
            key = row["problem"], row["suite"], row["instance"], row["digest"]
            place = Placed(*key, row["tags"], self._known(key, row["best_known"]))
            place.replaced = row["last_used"] < last[by_name]
            is_older_name = row["last_used"] < last[by_content] or by_content in shown
            place.renamed = bool(row["renamed"]) or is_older_name
            if place.is_current:
                shown.add(by_content)
            places[index] = place
        return [places[index] for index in sorted(places)]

    def _known(self, key: tuple[str, str, str, str], remembered: float | None) -> Mapping[str, Any]:
        """Without its plugin, a suite's value is the one that it had at the last run."""
        known = self.best_known.find(*key)
        if known or key[1] in self.best_known.problems or remembered is None:
            return known
        return {"objective": remembered}

    @cached_property
    def _objectives(self) -> tuple[dict[str, float], dict[str, float]]:
        ever: dict[str, float] = {}
        today: dict[str, float] = {}
        sql = """SELECT problem, digest, variant, min(objective), max(objective)
            FROM runs NOT INDEXED WHERE objective IS NOT NULL AND outdated_by IS NULL
            GROUP BY digest, variant"""
        found = [
            (problem, digest, self.variants.get(variant, {}).get("superseded"), values)
            for problem, digest, variant, *values in self.db.execute(sql)
        ]
        found += [(p.problem, p.digest, False, [p.known.get("objective")]) for p in self.places]
        for problem, digest, superseded, values in found:
            for table in (ever,) if superseded else (ever, today):
                if (best := best_of([*values, table.get(digest)], self.sign(problem))) is not None:
                    table[digest] = best
        return ever, today

    def refuter(self, digest: str) -> float | None:
        """The best objective known to be reachable. An older version's solution is proof too."""
        return self._objectives[0].get(digest)

    def reference(self, digest: str) -> float | None:
        """The best without older versions, whose runs must leave no trace in a gap."""
        return self._objectives[1].get(digest)


def _keys(row: Mapping[str, Any]) -> tuple[Any, Any]:
    return (row["problem"], row["suite"], row["instance"]), (row["suite"], row["digest"])
