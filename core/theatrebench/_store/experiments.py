"""Storing a grid, which makes its methods and instances the newest of their names."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import InputError
from theatrebench._input.json_text import digest_of
from theatrebench._observing.places import Anchors, plain
from theatrebench._plugins.discovery import Source, are_ours
from theatrebench._plugins.fingerprint import Parts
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
        self._best_known = BestKnown(registry)
        self._files: dict[tuple[str, str], dict[str, str]] = {}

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
        self._grids, self._row = grids, {"id": digest_of(row)} | row
        variants = [variant for grid in grids for variant in grid.variants]
        siblings = self._siblings(variants)
        namesakes = self._namesakes(grids)
        with transaction(self._db):
            stamp = self._stamp = latest_stamp(self._db)
            for grid in grids:
                for member in (*grid.members, *grid.copies):
                    self._add_member(member)
                put_evaluator(self._db, grid.variants[0].evaluator, stamp)
            for variant in variants:
                self._add_variant(variant, "REPLACE")
            for sibling, defaults in siblings.items():
                self._mark_sibling(sibling, defaults, stamp)
            sql = "UPDATE suite_instances SET last_used = ? WHERE rowid = ?"
            self._db.conn.executemany(sql, [(stamp, row) for row in namesakes])
            put(self._db, "experiments", self._row | {"last_used": stamp}, "REPLACE")
        return str(self._row["id"])

    def restore(self) -> None:
        """Within a transaction: put back what `forget` has taken of the grid while it ran."""
        present = set(self._db.execute("SELECT suite, instance, digest FROM suite_instances"))
        for grid in self._grids:
            for member in grid.members:
                if (cell(member.suite), cell(member.name), member.digest) not in present:
                    self._add_member(member)
            for variant in grid.variants:
                self._add_variant(variant, "IGNORE")
        sql = "SELECT grids FROM experiments WHERE id = ?"
        if self._db.execute(sql, [self._row["id"]]).fetchone() != (cell(self._row["grids"]),):
            put(self._db, "experiments", self._row | {"last_used": self._stamp}, "REPLACE")

    def edits(self, variants: Sequence[Variant]) -> dict[str, list[str]]:
        """By method, the source files that differ from those of the version that ran last."""
        found = {}
        sql = """SELECT code, files FROM variants WHERE (problem, method) = (?, ?)
            AND origin IS NULL ORDER BY last_used DESC LIMIT 1"""
        for v in variants:
            last = self._db.execute(sql, [cell(v.problem), cell(v.method)]).fetchone()
            if last and last[0] != v.code and last[1]:
                before = json.loads(last[1])
                found[v.method] = [f for f, d in self._files_of(v).items() if before.get(f) != d]
        return {method: files for method, files in found.items() if files}

    def _files_of(self, variant: Variant) -> dict[str, str]:
        key = variant.problem, variant.method
        if key not in self._files and not are_ours(variant.plugins):
            anchors = Anchors(Source(**variant.plugins[0]).home() or os.getcwd(), "")
            code = Parts(self._registry, self._registry.methods[key]).code
            ours = tuple(
                f"{root}/" for root in code.packages if str(root) not in code.users_packages
            )
            own = (file for file in code.files if not file.startswith(ours))
            self._files[key] = {plain(anchors.key(file)): code.files[file][:16] for file in own}
        return self._files.get(key, {})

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
            and row["origin"] is None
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

    def _add_variant(self, variant: Variant, conflict: str) -> None:
        fields = "id problem method params defaults code versions description reference"
        row = {field: getattr(variant, field) for field in fields.split()}
        first = self._db.execute("SELECT first_used FROM variants WHERE id = ?", [variant.id])
        dates = {"first_used": (first.fetchone() or [self._stamp])[0], "last_used": self._stamp}
        source = {"plugin": variant.plugins[0]["name"], "files": self._files_of(variant) or None}
        put(self._db, "variants", row | dates | source, conflict)

    def _add_member(self, member: Member) -> None:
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
        known = self._best_known.find(member.problem, member.suite, member.name, member.digest)
        self._db.conn.execute(
            "UPDATE suite_instances SET last_used = ?, best_known = ?, file = ?, renamed = 0 "
            "WHERE (digest, suite, instance) = (?, ?, ?)",
            [self._stamp, known.get("objective"), self._path_of(member), *map(cell, key.values())],
        )
