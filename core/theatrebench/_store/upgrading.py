"""Runs of the releases that did not observe a run's files."""

import os
from collections.abc import Sequence

from sqlite_utils import Database

from theatrebench._observing.marks import file_time, settled
from theatrebench._observing.named import in_command
from theatrebench._observing.places import Anchors
from theatrebench._plugins.commands import Command
from theatrebench._plugins.discovery import are_ours
from theatrebench._runs.task import Variant, variant_id
from theatrebench._store.inputs import drop_if_empty, move_runs
from theatrebench._store.writer import cell, put_inputs


def adopt_commands_runs(db: Database, variants: Sequence[Variant]) -> None:
    """Every file that a command named was then part of its version, which proves their contents."""
    sql = "SELECT 1 FROM runs WHERE inputs IS NULL AND method = ?"
    for variant in variants:
        if (
            variant.plugins[0]["kind"] != "command"
            or not db.execute(sql, [cell(variant.method)]).fetchone()
        ):
            continue
        command, params = Command.from_json(variant.plugins[0]["target"]), variant.params
        versions = command.versions(params, with_data=True)
        code = command.digest(with_data=True)
        earlier = variant_id(variant.problem, variant.method, params, code, versions)
        if earlier != variant.id and move_runs(db, earlier, None, variant.id, "IGNORE"):
            drop_if_empty(db, earlier)
            db.execute("UPDATE experiments SET grids = replace(grids, ?, ?)", [earlier, variant.id])
        anchors = Anchors(os.getcwd(), str(command.folder))
        inputs = settled(in_command(command, params), anchors, file_time()).stored()
        adopt = "UPDATE runs SET inputs = ? WHERE variant = ? AND inputs IS NULL"
        db.execute(adopt, [put_inputs(db, inputs), variant.id])


def unobserved(db: Database, variants: Sequence[Variant]) -> list[str]:
    """The users' methods that have such runs, which stand whatever becomes of their files."""
    sql = "SELECT DISTINCT variant FROM runs WHERE inputs IS NULL"
    users = [variant for variant in variants if not are_ours(variant.plugins)]
    old = {key for (key,) in db.execute(sql)} if users else set()
    return sorted({variant.method for variant in users if variant.id in old})
