"""Storing a grid, which makes its methods and instances the newest of their names."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import InputError
from theatrebench._input.json_text import digest_of
from theatrebench._plugins.registry import Registry
from theatrebench._runs.best_known import BestKnown
from theatrebench._runs.grid import Grid, todays
from theatrebench._runs.instances import Member, select_one
from theatrebench._runs.task import Variant
from theatrebench._store.connection import transaction
from theatrebench._store.versions import read_variants
from theatrebench._store.writer import cell, latest_stamp, put, put_evaluator


class Experiments:
    def __init__(self, db: Database, registry: Registry) -> None:
        self._db, self._registry = db, registry
        self._folder = Path(db.execute("PRAGMA database_list").fetchone()[2]).parent

    def add(
        self,
        name: str,
        description: str,
        grids: Sequence[Grid],
        tables: list[dict[str, Any]],
    ) -> str:
        """Store what a grid will refer to, as the newest of its name, and the grid itself.

        Returns the experiment's id.
        """
        summaries = [grid.summary() for grid in grids]
        row = {"name": name, "description": description, "grids": summaries, "tables": tables}
        experiment = digest_of(row)
        variants = [variant for grid in grids for variant in grid.variants]
        siblings = self._siblings(variants)
        namesakes = self._namesakes(grids)
        best_known = BestKnown(self._registry)
        with transaction(self._db):
            stamp = latest_stamp(self._db)
            for grid in grids:
                for member in (*grid.members, *grid.copies):
                    self._add_member(member, best_known, stamp)
                put_evaluator(self._db, grid.variants[0].evaluator, stamp)
            for variant in variants:
                self._add_variant(variant, stamp)
            for sibling, defaults in siblings.items():
                self._mark_sibling(sibling, defaults, stamp)
            sql = "UPDATE suite_instances SET last_used = ? WHERE rowid = ?"
            self._db.conn.executemany(sql, [(stamp, row) for row in namesakes])
            put(self._db, "experiments", {"id": experiment, "last_used": stamp} | row, "REPLACE")
        return experiment

    def _siblings(self, variants: Sequence[Variant]) -> dict[str, Any]:
        """The other stored variants of this code, with today's defaults or, if retired, None."""
        defaults = {(v.problem, v.method, v.code, *sorted(v.params)): v.defaults for v in variants}
        planned = {variant.id for variant in variants}
        found = [
            (row, defaults[key])
            for row in read_variants(self._db).values()
            if (key := (row["problem"], row["method"], row["code"], *sorted(row["params"])))
            in defaults
            and row["id"] not in planned
        ]
        holding = set(todays(self._registry, [row for row, _ in found]))
        return {row["id"]: own if row["id"] in holding else None for row, own in found}

    def _mark_sibling(self, variant: str, defaults: Mapping[str, Any] | None, stamp: str) -> None:
        if defaults is None:
            self._db.execute("UPDATE variants SET retired = 1 WHERE id = ?", [variant])
        else:
            sql = "UPDATE variants SET retired = 0, last_used = ?, defaults = ? WHERE id = ?"
            self._db.execute(sql, [stamp, cell(defaults), variant])

    def _namesakes(self, grids: Sequence[Grid]) -> list[int]:
        """The rows of other files under these names, as of train/data/a and test/data/a.

        A file that still has its content has not been replaced.
        """
        files = {(m.suite, m.name): self._path_of(m) for g in grids for m in g.members if m.file}
        sql = """SELECT suite_instances.rowid, problem, suite, instance, digest, file
            FROM suite_instances JOIN instances USING (digest) WHERE file != ''"""
        kept = []
        for row, problem, suite, name, digest, file in self._db.execute(sql).fetchall():
            if files.get((suite, name), file) != file and (self._folder / file).is_file():
                with suppress(InputError):
                    if select_one(self._registry, self._folder / file, problem).digest == digest:
                        kept.append(row)
        return kept

    def _path_of(self, member: Member) -> str:
        """From the database's folder, so that a study can be moved or copied."""
        return str(cell(member.file and os.path.relpath(member.file, self._folder)))

    def _add_variant(self, variant: Variant, stamp: str) -> None:
        fields = "id problem method params defaults code versions description reference"
        row = {field: getattr(variant, field) for field in fields.split()}
        first = self._db.execute("SELECT first_used FROM variants WHERE id = ?", [variant.id])
        dates = {"first_used": (first.fetchone() or [stamp])[0], "last_used": stamp}
        put(self._db, "variants", row | dates | {"plugin": variant.plugins[0]["name"]}, "REPLACE")

    def _add_member(self, member: Member, best_known: BestKnown, stamp: str) -> None:
        key = {"digest": member.digest}
        put(self._db, "instances", key | {"problem": member.problem, "content": member.content})
        sql = (
            "SELECT rowid, file FROM suite_instances WHERE suite = ? AND digest = ? AND file != ''"
        )
        for row, file in self._db.conn.execute(sql, [cell(member.suite), member.digest]).fetchall():
            if not (self._folder / file).exists():
                self._db.execute("UPDATE suite_instances SET renamed = 1 WHERE rowid = ?", [row])
        key |= {"suite": member.suite, "instance": member.name}
        put(self._db, "suite_instances", key | {"tags": member.tags})
        known = best_known.find(member.problem, member.suite, member.name, member.digest)
        self._db.conn.execute(
            "UPDATE suite_instances SET last_used = ?, best_known = ?, file = ?, renamed = 0 "
            "WHERE (digest, suite, instance) = (?, ?, ?)",
            [stamp, known.get("objective"), self._path_of(member), *map(cell, key.values())],
        )
