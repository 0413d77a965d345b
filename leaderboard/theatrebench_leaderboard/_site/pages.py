"""The site's pages: an overview, the records, and one for each ranking, method and instance."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from sqlite_utils import Database

from theatrebench import __version__
from theatrebench._toolkit import (
    Registry,
    count_of,
    describe,
    figures,
    file_name,
    instance_model,
    pictures,
    pretty_json,
    printable,
    resolve,
    solution_of,
)
from theatrebench_leaderboard._plots.gallery import plots_of
from theatrebench_leaderboard._scoring.rows import Layout, Row, summary_rows
from theatrebench_leaderboard._scoring.scores import Cell, Scored, is_record
from theatrebench_leaderboard._selecting.comparison import Comparison, Entrant, Instance, StoredRun
from theatrebench_leaderboard._site.records import Found, RecordBook
from theatrebench_leaderboard._tables.layout import (
    HEADINGS,
    Table,
    number_text,
    ranked,
    summary_table,
)

File = tuple[str, str | bytes]

MOST_FAILURES = 200

_log = logging.getLogger("theatrebench")


@dataclass
class _Ranking:
    scored: Scored
    path: str
    rows: list[Row]

    @property
    def comparison(self) -> Comparison:
        return self.scored.comparison


@dataclass
class _MethodPage:
    problem: str
    entries: list[tuple[_Ranking, Entrant, Row, list[Cell]]] = field(default_factory=list)


@dataclass
class _InstancePage:
    comparison: Comparison
    instance: Instance
    entries: list[tuple[_Ranking, Entrant, Cell]] = field(default_factory=list)

    def best(self) -> tuple[float, str, Entrant] | None:
        """The best verified objective, with its run's id and its entrant."""
        sign = self.instance.sign
        verified = (
            (run.objective, run.id, entrant)
            for _, entrant, cell in self.entries
            for run in cell.runs
            if run.id and run.objective is not None
        )
        return min(verified, key=lambda found: (sign * found[0], found[1]), default=None)

    def found(self, path: str) -> Found:
        runs = (run for _, _, cell in self.entries for run in cell.runs)
        bounds = [run.bound for run in runs if run.bound is not None]
        place = (self.comparison, self.instance, path, bounds)
        if best := self.best():
            beaten = any(is_record(cell, self.instance) for _, _, cell in self.entries)
            return Found(*place, best[0], best[2].label, _solution_path(path), beaten)
        return Found(*place)


def _solution_path(page: str) -> str:
    return f"{page.removesuffix('.html')}.solution.json"


def method_path(problem: str, entrant: Entrant) -> str:
    folder = "reported" if entrant.reported else "methods"
    return f"{folder}/{file_name(problem or 'other')}/{file_name(entrant.method)}.html"


def instance_path(comparison: Comparison, instance: Instance) -> str:
    return f"instances/{comparison.suite_file_name}/{file_name(instance.name)}.html"


class Site:
    def __init__(
        self, title: str, rankings: Sequence[Scored], db: Database, registry: Registry
    ) -> None:
        self._db, self._registry = db, registry
        self._templates = Environment(
            loader=PackageLoader(__package__),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.filters |= {"number": number_text, "text": printable, "count_of": count_of}
        self._templates.globals |= {
            "site_title": title,
            "version": __version__,
            "is_record": is_record,
        }
        self._templates.globals |= {"method_path": method_path, "instance_path": instance_path}
        self._rankings = [
            _Ranking(
                scored, f"suites/{scored.comparison.file_name}.html", summary_rows(scored, Layout())
            )
            for scored in rankings
        ]

    def files(self) -> Iterator[File]:
        for name in ("style.css", "sort.js"):
            yield name, (files(__package__) / "templates" / name).read_bytes()
        for ranking in self._rankings:
            yield from self._ranking(ranking)
        descriptions = {
            name: entry.spec.description for name, entry in self._registry.problems.items()
        }
        rankings = [(ranking, ranked(ranking.rows)) for ranking in self._rankings]
        yield self._page("index.html", "overview", rankings=rankings, descriptions=descriptions)
        methods, instances = self._gather()
        for path, method in methods.items():
            failures = list(self._failures(method))
            yield self._page(
                path, "method", page=method, failures=failures[:MOST_FAILURES], failed=len(failures)
            )
        for path, instance in instances.items():
            yield from self._instance(path, instance)
        yield from self._records(instances)

    def _page(self, path: str, template: str, **values: Any) -> File:
        page = self._templates.get_template(f"{template}.html").render(
            root="../" * path.count("/"), **values
        )
        return path, page.encode(errors="backslashreplace")

    def _gather(self) -> tuple[dict[str, _MethodPage], dict[str, _InstancePage]]:
        methods: dict[str, _MethodPage] = {}
        instances: dict[str, _InstancePage] = {}
        for ranking in self._rankings:
            comparison = ranking.comparison
            pages = [
                instances.setdefault(
                    instance_path(comparison, instance), _InstancePage(comparison, instance)
                )
                for instance in comparison.instances
            ]
            for entrant, row, cells in zip(
                comparison.entrants, ranking.rows, ranking.scored.cells, strict=True
            ):
                method = methods.setdefault(
                    method_path(comparison.problem, entrant), _MethodPage(comparison.problem)
                )
                method.entries.append((ranking, entrant, row, cells))
                for page, cell in zip(pages, cells, strict=True):
                    page.entries.append((ranking, entrant, cell))
        return methods, instances

    def _ranking(self, ranking: _Ranking) -> Iterator[File]:
        scored, comparison = ranking.scored, ranking.comparison
        plots = []
        for plot in plots_of(scored, self._db, ["svg"]):
            plots.append((plot.title, f"plots/{comparison.file_name}-{plot.name}.svg"))
            yield plots[-1][1], plot.content["svg"]
        winners = [
            [
                entrant
                for entrant, cell in zip(comparison.entrants, column, strict=True)
                if cell.wins
            ]
            for column in zip(*scored.cells, strict=True)
        ]
        suite = self._registry.suites.get(comparison.suite)
        yield self._page(
            ranking.path,
            "ranking",
            comparison=comparison,
            description=suite.spec.description if suite else "",
            table=_scores_first(summary_table(scored, Layout(), ranking.rows)),
            entrants=[comparison.entrants[position] for position in scored.by_rank()],
            plots=plots,
            winners=winners,
        )

    def _failures(self, page: _MethodPage) -> Iterator[dict[str, Any]]:
        for ranking, entrant, _, cells in page.entries:
            for instance, cell in zip(ranking.comparison.instances, cells, strict=True):
                place = {"comparison": ranking.comparison, "instance": instance, "entrant": entrant}
                for run in filter(_went_wrong, cell.runs):
                    found = self._db.execute(
                        "SELECT message FROM runs WHERE id = ?", [run.id]
                    ).fetchone()
                    yield place | {"run": run, "message": found[0] if found else ""}

    def _instance(self, path: str, page: _InstancePage) -> Iterator[File]:
        stem, best = path.removesuffix(".html"), None
        if found := page.best():
            objective, run, entrant = found
            solution = solution_of(self._db, run)
            yield _solution_path(path), pretty_json(solution)
            if picture := self._picture(page, solution):
                yield f"{stem}.svg", picture
            best = {
                "objective": objective,
                "run": run,
                "entrant": entrant,
                "pictured": bool(picture),
            }
        entries = sorted(
            page.entries,
            key=lambda entry: (
                entry[2].objective is None,
                page.instance.sign * (entry[2].objective or 0),
            ),
        )
        yield self._page(path, "instance", page=page, entries=entries, best=best, stem=stem)

    def _records(self, instances: dict[str, _InstancePage]) -> Iterator[File]:
        found = (page.found(path) for path, page in instances.items())
        tables = list(RecordBook(self._registry).suites(found))
        for record in (record for table in tables for record in table.records):
            if record.solution is not None:
                yield record.download, pretty_json(record.solution)
        yield self._page("records.html", "records", tables=tables)

    def _picture(self, page: _InstancePage, solution: Any) -> bytes | None:
        entry = self._registry.problems.get(page.comparison.problem)
        if entry is None or entry.spec.picture is None:
            return None
        sql = "SELECT content FROM instances WHERE digest = ?"
        (content,) = self._db.execute(sql, [page.instance.digest]).fetchone()
        try:
            instance = instance_model(entry.spec, content, page.instance.name)
            parsed = resolve(entry.spec.solution).model_validate(solution)
            return figures.saved(pictures.draw(entry.spec, instance, parsed), "svg")
        except Exception as error:
            _log.warning("no picture of %s: %s", page.instance.name, describe(error))
            return None


def _went_wrong(run: StoredRun) -> bool:
    return run.objective is None or run.refuted or run.rejected > 0 or run.crashed


def _scores_first(table: Table) -> Table:
    """A phone shows only the first columns."""
    leading = ("method", HEADINGS["mean_gap"], HEADINGS["mean_rank"])
    order = sorted(range(len(table.header)), key=lambda index: table.header[index] not in leading)
    rows = [[row[index] for index in order] for row in table.rows]
    return Table(table.title, [table.header[index] for index in order], rows, table.remarks)
