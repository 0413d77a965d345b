"""Finding each result's instance and method, in a long, a wide or a transposed table."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from theatrebench import InputError
from theatrebench._toolkit import suggestion
from theatrebench_instances._importers.results import methods
from theatrebench_instances._importers.results.headings import ROLES, Heading, headings_of, kind_of
from theatrebench_instances._importers.results.names import instance_name, usual_spellings
from theatrebench_instances._importers.results.rows import result_rows
from theatrebench_instances._importers.results.verdicts import (
    Column,
    Verdicts,
    verdict_column,
    warn_of_unknown,
)
from theatrebench_instances._importers.tables.cells import is_value, key_of, share_of, text_of
from theatrebench_instances._importers.tables.markup import plain
from theatrebench_instances._importers.tables.questions import Questions, listed
from theatrebench_instances._importers.tables.table import Table

_log = logging.getLogger("theatrebench")
_ROLES = (*ROLES, "feasible")


class Place(NamedTuple):
    """One run's cell. `verdicts` are the columns that may say that it has no solution."""

    row: int
    instance: str
    method: str
    column: int
    verdicts: Sequence[Column]


class Layout:
    """`best_known` has the suite's instances, in lower case."""

    def __init__(
        self,
        table: Table,
        given: Mapping[str, str],
        method: str | None,
        best_known: Mapping[str, float | None],
    ) -> None:
        self._table, self._given, self._method, self._best_known = table, given, method, best_known
        questions = Questions()
        self.roles: dict[str, int] = {}
        for role, name in given.items():
            with questions.gathering():
                if role not in _ROLES:
                    raise InputError(f"--column: unknown role {role!r}; {suggestion(role, _ROLES)}")
                if name != "" and role not in ("objective", "feasible"):
                    self.roles[role] = table.find(str(name), "--column")
        questions.settle()
        table.load({*table.columns, *self.roles.values()})
        for role in ("instance", "method", "run"):
            if role not in given and (found := self._usual(role)):
                self.roles[role] = found[0]
        if "instance" not in self.roles:
            self._place_names()
        others = [
            index
            for index in table.columns
            if index not in self.roles.values() and (table.header[index] or not table.headed)
        ]
        self._headings = headings_of(table, others)
        self._verdicts = Verdicts(table, self._headings, given.get("feasible"))
        self.verdict_columns = set(self._verdicts.columns)
        self._figures = [
            heading
            for heading in self._headings
            if methods.holds_figures(table, heading.column)
            and heading.column not in self.verdict_columns
        ]
        self._naming: dict[str, int] = {
            r: self.roles[r] for r in ("instance", "method") if r in self.roles
        }
        self.figure_columns = [heading.column for heading in self._figures]
        known = {n for i in self._naming.values() for n in table.cells[i] if self._is_known(n)}
        self._rows = result_rows(table, self._naming, self.figure_columns, known)
        self._chosen: list[Heading] = []
        with questions.gathering():
            self._chosen = self._objectives()
        with questions.gathering():
            self._check_methods()
        questions.settle()
        # In a wide table, a repeated row is a slip unless a column counts the runs.
        self.has_runs = len(self._naming) > 1 or "run" in self.roles or method is not None

    def places(self) -> Iterator[Place]:
        table, long = self._table, len(self._naming) > 1
        columns = [heading.column for heading in self._chosen]
        rows = self._rows
        table.require_values(rows, [*columns, *self._naming.values()])
        owners = {h.owner for h in self._figures if h.kind != "statistic"}
        verdicts = self._verdicts.of(self._chosen, owners)
        judges = dict.fromkeys(column for found in verdicts.values() for column in found)
        self.verdict_columns |= {column.index for column in judges}
        self._announce({column.index for column in judges})
        warn_of_unknown(table, judges, rows)
        above: dict[str, Any] = {}
        spelling = usual_spellings(table.cells.get(self.roles.get("method", -1), []))
        for row in rows:
            names = {role: table.cells[column][row] for role, column in self.roles.items()}
            if "method" in names:
                names["method"] = spelling[names["method"]]
            # A paper names an instance once, for all the rows of its group.
            if (long or "run" in names) and list(names.values()).count(None) < len(names):
                outer = min(names, key=self.roles.__getitem__)
                names[outer] = above.get(outer) if names[outer] is None else names[outer]
            above = names
            for heading in self._chosen:
                if self._was_run(row, heading.column, verdicts[heading], long):
                    instance = instance_name(names.get("instance", heading.owner))
                    method = self._method or plain(text_of(names.get("method", heading.owner)))
                    yield Place(row, instance, method, heading.column, verdicts[heading])

    def _was_run(self, row: int, column: int, verdicts: Sequence[Column], long: bool) -> bool:
        """An empty cell is a failure if a verdict says so, or if its row names a method."""
        table = self._table
        if table.cells[column][row] is not None:
            return True
        said = {verdict(table.cells[verdict.index][row]) for verdict in verdicts}
        if "not run" in said:
            return False
        stated = [v for v in verdicts if key_of(table.cells[v.index][row]) and not v.counts]
        if long or "failed" in said or (stated and said != {"solved"}):
            return True
        if stated or len(self._chosen) == 1:
            _log.warning(
                "%s: line %s: left out, as it has neither an objective nor a failure",
                table.path,
                table.line(row),
            )
        return False

    def _usual(self, role: str) -> list[int]:
        table = self._table
        free = [index for index in table.columns if index not in self.roles.values()]
        for names in ROLES[role]:
            found = [i for i in free if any(key_of(plain(t[i])) in names for t in table.layers)]
            # A method may be called Heuristic or Solver.
            if role == "method" and "instance" in self.roles:
                found = [i for i in found if share_of(table.sample(i), is_value) < 0.5] or (
                    found if self._usual("objective") else []
                )
            if found:
                return found
        return []

    def _is_known(self, name: Any) -> bool:
        return instance_name(name).casefold() in self._best_known

    def _place_names(self) -> None:
        """Without a heading for them, the instances are down a column, or else along the header."""
        table = self._table
        free = [index for index in table.columns if index not in self.roles.values()]
        known = [i for i in free if any(map(self._is_known, table.sample(i)))]
        words = [i for i in free if not methods.holds_figures(table, i) and any(table.sample(i))]
        words = [i for i in words if not verdict_column(table, i)]
        fullest = max(
            known or words or free[:1], key=lambda i: len(set(table.sample(i))), default=0
        )
        if "method" not in self.roles:
            across = not known and any(self._is_known(table.header[index]) for index in free)
            self.roles["method" if across else "instance"] = fullest
            return
        names = [name for name in table.sample(self.roles["method"]) if name is not None]
        repeats = len(set(names)) < len(names)
        measures = all(kind_of(table.header[index]) for index in free if index not in words)
        if known or (len(words) == 1 and (repeats or measures)):
            self.roles["instance"] = fullest
        elif words and (repeats or measures):
            raise InputError(self._missing("instance"))

    def _missing(self, role: str) -> str:
        table = self._table
        return (
            f"{table.path}: no column looks like the {role}; name it with --column {role}=NAME. "
            f"The columns are {', '.join(map(table.name, table.columns))}"
        )

    def _objectives(self) -> list[Heading]:
        table = self._table
        if name := self._given.get("objective"):
            return methods.named_columns(table, self._figures, str(name))
        usual = [h for h in self._figures if h.is_plain_objective and not h.owner]
        if len(self._naming) > 1 or self._method or self._labels():
            runs = [h for h in self._figures if h.kind == "run"]
            rivals = usual or runs or [h for h in self._figures if h.kind != "statistic"]
            if len(rivals) > 1 and rivals is not runs and (len(self._naming) > 1 or self._method):
                names = " or ".join(repr(" ".join(h.parts)) for h in rivals)
                raise InputError(
                    f"{table.path}: the objective could be {names}; "
                    "say which with --column objective=NAME"
                )
            if len(rivals) == 1 or runs:
                return rivals
        chosen = methods.objective_columns(table, self._figures)
        if not chosen:
            raise InputError(self._missing("objective"))
        if "instance" not in self.roles:
            return chosen
        cells = table.cells[self.roles["instance"]]
        best = {r: self._best_known.get(instance_name(cells[r]).casefold()) for r in self._rows}
        return methods.plausible_methods(table, chosen, best)

    def _labels(self) -> list[int]:
        """Columns of words that tell apart the rows of one instance, as a method's name does."""
        if len(self._naming) > 1 or "instance" not in self.roles or "run" in self._given:
            return []
        names = self._table.cells[self.roles["instance"]]
        words = [h.column for h in self._headings if h not in self._figures and not h.kind]
        return [
            column
            for column in words
            if column not in self.verdict_columns
            and len(
                {pair for pair in zip(names, self._table.cells[column], strict=True) if pair[0]}
            )
            > 1.2 * len(set(names))
        ]

    def _check_methods(self) -> None:
        table = self._table
        owners = {heading.owner for heading in self._chosen}
        if self._method is not None and "method" in self.roles:
            if len(set(table.cells[self.roles["method"]]) - {None}) > 1:
                raise InputError(
                    f"{table.path}: --method is for a table of one method, "
                    f"but {table.name(self.roles['method'])} names several"
                )
        elif labels := self._labels():
            names = " or ".join(repr(table.name(index)) for index in labels)
            raise InputError(
                f"{table.path}: the method could be {names}; "
                "say so with --column method=NAME, or --column run=NAME if it tells runs apart"
            )
        if len(owners) > 1 and (self._method or len(self._naming) > 1):
            raise InputError(f"{table.path}: --column objective should name one column here")
        if "instance" not in self.roles:
            if "" in owners:
                raise InputError(self._missing("instance"))
        elif "method" not in self.roles and not self._method:
            unnamed = "" in owners or not any(heading.owner for heading in self._figures)
            if unnamed or not table.headed:
                raise InputError(
                    f"{table.path}: names no method; if all its results are one method's, give "
                    "--method NAME, and otherwise name their column with --column method=NAME"
                )

    def _announce(self, verdicts: set[int]) -> None:
        table = self._table
        used = [f"{role} = {table.name(column)}" for role, column in self.roles.items()]
        used.append(f"objective = {listed(' '.join(h.parts) for h in self._chosen)}")
        if verdicts:
            used.append(f"feasibility = {listed(map(table.name, sorted(verdicts)))}")
        taken = verdicts | {heading.column for heading in self._chosen}
        unused = listed(" ".join(h.parts) for h in self._headings if h.column not in taken)
        _log.info("%s: %s%s", table.path, "; ".join(used), f"; unused: {unused}" if unused else "")
