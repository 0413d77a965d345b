"""Evaluating other people's solutions, to rank them as verified."""

import logging
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from theatrebench import InputError, Problem
from theatrebench._toolkit import (
    DEFAULT_PATH,
    Member,
    Outcome,
    Plugins,
    Registry,
    Submission,
    Verdicts,
    count_of,
    instance_model,
    put,
    solution_in,
    store_imported,
    suffix_of,
    suite_members,
    transaction,
    twin,
    unknown,
    without_copies,
    writing,
)
from theatrebench_instances._importers.solutions.files import Matcher, files_in

Row = dict[str, Any]

_MOST_NAMED = 10

_log = logging.getLogger("theatrebench")


@twin
def import_solutions(
    folder: str | os.PathLike[str],
    suite: str,
    method: str,
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    source: str | None = None,
    plugins: Plugins = (),
) -> list[Row]:
    """Evaluate the solutions in a folder or a zip, and store each instance's best.

    They rank as verified, with no time or budget. For a problem with `reveal` they count as
    reported, since a file cannot show that its solver did not look at what is hidden.

    Args:
        folder: A folder or a zip. A file's name, or else its folder's, must hold its instance's.
        suite: The suite that the solutions are for.
        method: The name to rank them under. Importing again replaces an instance's solution.
        db: The results database.
        source: Where the solutions are from, as a line of text or a BibTeX entry.
        plugins: Plugin files, problems or suites, for a suite that is not installed.

    Returns:
        A dict for each file, with its `file`, `instance`, `objective`, `message` and `status`,
        which is `feasible`, `infeasible`, `unreadable` or `unmatched`.
    """
    if not method.strip():
        raise InputError("method: needs a name")
    registry = Registry.with_files(plugins)
    if suite not in registry.suites:
        raise unknown("suite", suite, registry.suites)
    spec = registry.suites[suite].spec
    problem = registry.problem(spec.problem).spec
    members = {member.name: member for member in without_copies(suite_members(registry, spec))}
    outcomes: dict[str, Outcome] = {}
    with files_in(folder) as files:
        matched, rows = _match(files, members, problem)
        for name, own in matched.items():
            outcomes[name], judged = _judge(problem, members[name], own)
            rows += judged
    _require_solutions(rows, folder, suite, next(iter(members)) + suffix_of(problem))
    with writing(db) as opened:
        if problem.reveal is None:
            pairs = [(members[name], outcome) for name, outcome in outcomes.items()]
            store_imported(opened, registry, method, source or "", pairs)
        else:
            with transaction(opened):
                for name, outcome in outcomes.items():
                    row = {"suite": suite, "instance": name, "method": method}
                    row |= {"source": source or Path(folder).name}
                    put(opened, "reported", {**row, "objective": outcome.objective}, "REPLACE")
    _tell(rows, [name for name in members if name not in matched], problem)
    return sorted(rows, key=lambda row: (row["instance"] is None, row["instance"], row["file"]))


def _row(file: str, instance: str | None, status: str, message: str = "", value: Any = None) -> Row:
    return {
        "file": file,
        "instance": instance,
        "status": status,
        "objective": value,
        "message": message,
    }


def _match(
    files: Mapping[str, Path], members: Mapping[str, Member], problem: Problem
) -> tuple[dict[str, dict[str, Path]], list[Row]]:
    """Each instance's files, and rows for the rest. A log may bear an instance's name too."""
    matcher, rows = Matcher(members), []
    proper: dict[str, dict[str, Path]] = defaultdict(dict)
    others: dict[str, dict[str, Path]] = defaultdict(dict)
    for file, path in files.items():
        is_proper = path.suffix.lower() in (".json", suffix_of(problem))
        names = matcher.instances_of(file)
        if len(names) == 1:
            (proper if is_proper else others)[names[0]][file] = path
        elif is_proper:
            cause = f"could be of {' or '.join(names[:3])}" if names else "names no instance"
            rows.append(_row(file, None, "unmatched", cause))
    found = others | proper
    return {name: found[name] for name in members if name in found}, rows


def _judge(
    problem: Problem, member: Member, files: Mapping[str, Path]
) -> tuple[Outcome, list[Row]]:
    """The best of an instance's files, or the first if none is feasible."""
    instance = instance_model(problem, member.content, member.name)
    judged = []
    for file, path in files.items():
        verdicts = Verdicts(problem, instance)
        verdicts.outcome.exit, verdicts.outcome.submissions = "finished", 1
        try:
            solution = solution_in(problem, instance, path)
        except InputError as error:
            status, cause = "unreadable", str(error).partition("\n")[0].removeprefix(f"{path}: ")
            verdicts.reject(f"{file}: {cause}")
        else:
            text = solution.model_dump_json(by_alias=True, exclude_unset=True)
            cause = verdicts.judge(Submission(0.0, text)) or ""
            status = "infeasible" if cause else "feasible"
        outcome = verdicts.concluded()
        outcome.notes, outcome.machine = {"file": file}, {"enforced": {}}
        judged.append((outcome, _row(file, member.name, status, cause, outcome.objective)))
    # The statuses sort from the best to the worst.
    best, _ = min(
        judged,
        key=lambda pair: (pair[1]["status"], verdicts.sign * (pair[0].objective or 0.0)),
    )
    return best, [row for _, row in judged]


def _require_solutions(rows: Sequence[Row], folder: Any, suite: str, example: str) -> None:
    if any(row["status"] in ("feasible", "infeasible") for row in rows):
        return
    if unreadable := [row for row in rows if row["status"] == "unreadable"]:
        first = unreadable[0]
        raise InputError(f"{folder}: no file is a solution; {first['file']}: {first['message']}")
    raise InputError(
        f"{folder}: no file is named after an instance of {suite}, as sol_{example} is"
    )


def _tell(rows: Sequence[Row], without: Sequence[str], problem: Problem) -> None:
    for row in rows:
        if row["status"] in ("infeasible", "unreadable"):
            _log.warning("%s is %s: %s", row["file"], row["status"], row["message"])
    if unmatched := [row["file"] for row in rows if row["status"] == "unmatched"]:
        _log.warning("no one instance matches %s", _some(unmatched))
    if without:
        _log.warning(
            "there is no file for %s: %s", count_of(len(without), "instance"), _some(without)
        )
    feasible = [row["instance"] for row in rows if row["status"] == "feasible"]
    if len(feasible) > len(set(feasible)):
        _log.warning("where an instance has several solutions, the best is stored")
    if problem.reveal:
        _log.warning("%s hides things from its methods, so these count as reported", problem.name)


def _some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
