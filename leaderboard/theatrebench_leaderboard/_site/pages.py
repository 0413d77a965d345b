"""The site's pages: an overview, the records, and one for each ranking, method and instance."""

import json
import logging
from collections.abc import Iterator, Sequence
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
    instance_model,
    pictures,
    pretty_json,
    printable,
    resolve,
    solution_of,
)
from theatrebench_leaderboard._plots.gallery import plots_of
from theatrebench_leaderboard._scoring.rows import Layout, summary_rows
from theatrebench_leaderboard._scoring.scores import Scored, is_record
from theatrebench_leaderboard._selecting.comparison import StoredRun
from theatrebench_leaderboard._site.records import RecordBook, SuiteRecords
from theatrebench_leaderboard._site.subjects import (
    InstancePage,
    MethodPage,
    Ranking,
    instance_path,
    method_path,
    size_of,
    solution_path,
)
from theatrebench_leaderboard._tables.bibliography import CAVEATS
from theatrebench_leaderboard._tables.bibtex import as_entry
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


class Site:
    def __init__(
        self,
        title: str,
        rankings: Sequence[tuple[Scored, Layout]],
        db: Database,
        registry: Registry,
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
            "as_entry": as_entry,
            "caveats": CAVEATS,
        }
        self._templates.globals |= {"method_path": method_path, "instance_path": instance_path}
        self._rankings = [
            Ranking(
                scored,
                layout,
                f"suites/{scored.comparison.file_name}.html",
                summary_rows(scored, layout),
            )
            for scored, layout in rankings
        ]

    def files(self) -> Iterator[File]:
        for name in ("style.css", "sort.js"):
            yield name, (files(__package__) / "templates" / name).read_bytes()
        for ranking in self._rankings:
            yield from self._ranking(ranking)
        methods, instances = self._gather()
        for path, method in methods.items():
            failures = list(self._failures(method))
            yield self._page(
                path, "method", page=method, failures=failures[:MOST_FAILURES], failed=len(failures)
            )
        for path, instance in instances.items():
            yield from self._instance(path, instance)
        found = (page.found(path) for path, page in instances.items())
        tables = RecordBook(self._registry).suites(found)
        yield from self._records(tables)
        yield self._overview(tables)

    def _overview(self, tables: Sequence[SuiteRecords]) -> File:
        problems: dict[str, list[SuiteRecords]] = {}
        for table in tables:
            if not table.is_for_testing:
                problems.setdefault(table.problem, []).append(table)
        return self._page(
            "index.html",
            "overview",
            problems=problems,
            descriptions={name: e.spec.description for name, e in self._registry.problems.items()},
            rankings=[(ranking, ranked(ranking.rows)) for ranking in self._rankings],
        )

    def _page(self, path: str, template: str, **values: Any) -> File:
        page = self._templates.get_template(f"{template}.html").render(
            root="../" * path.count("/"), **values
        )
        return path, page.encode(errors="backslashreplace")

    def _gather(self) -> tuple[dict[str, MethodPage], dict[str, InstancePage]]:
        methods: dict[str, MethodPage] = {}
        instances: dict[str, InstancePage] = {}
        for ranking in self._rankings:
            comparison = ranking.comparison
            pages = [
                instances.setdefault(
                    instance_path(comparison, instance), InstancePage(comparison, instance)
                )
                for instance in comparison.instances
            ]
            for entrant, row, cells in zip(
                comparison.entrants, ranking.rows, ranking.scored.cells, strict=True
            ):
                method = methods.setdefault(
                    method_path(comparison.problem, entrant), MethodPage(comparison.problem)
                )
                method.entries.append((ranking, entrant, row, cells))
                for page, cell in zip(pages, cells, strict=True):
                    page.entries.append((ranking, entrant, cell))
        return methods, instances

    def _ranking(self, ranking: Ranking) -> Iterator[File]:
        scored, comparison = ranking.scored, ranking.comparison
        plots = []
        for plot in plots_of(scored, self._db, ["svg"], ranking.layout):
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
            table=_scores_first(summary_table(scored, ranking.layout, ranking.rows)),
            entrants=[comparison.entrants[position] for position in scored.by_rank()],
            plots=plots,
            winners=winners,
        )

    def _failures(self, page: MethodPage) -> Iterator[dict[str, Any]]:
        for ranking, entrant, _, cells in page.entries:
            for instance, cell in zip(ranking.comparison.instances, cells, strict=True):
                place = {"comparison": ranking.comparison, "instance": instance, "entrant": entrant}
                for run in filter(_went_wrong, cell.runs):
                    found = self._db.execute(
                        "SELECT message FROM runs WHERE id = ?", [run.id]
                    ).fetchone()
                    yield place | {"run": run, "message": found[0] if found else ""}

    def _instance(self, path: str, page: InstancePage) -> Iterator[File]:
        stem, best = path.removesuffix(".html"), None
        sql = "SELECT content FROM instances WHERE digest = ?"
        (content,) = self._db.execute(sql, [page.instance.digest]).fetchone() or ["{}"]
        if found := page.best():
            objective, run, entrant = found
            solution = solution_of(self._db, run)
            yield solution_path(path), pretty_json(solution)
            if picture := self._picture(page, content, solution):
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
        facts = {"Size": size_of(content), "Tags": page.instance.tags}
        yield self._page(
            path, "instance", page=page, entries=entries, best=best, stem=stem, facts=facts
        )

    def _records(self, tables: Sequence[SuiteRecords]) -> Iterator[File]:
        for record in (record for table in tables for record in table.records):
            if record.solution is not None:
                # Every site has all of these, so they are not indented.
                yield record.download, json.dumps(record.solution, separators=(",", ":")) + "\n"
        yield self._page("records.html", "records", tables=tables)

    def _picture(self, page: InstancePage, content: str, solution: Any) -> bytes | None:
        entry = self._registry.problems.get(page.comparison.problem)
        if entry is None or entry.spec.picture is None:
            return None
        try:
            instance = instance_model(entry.spec, content, page.instance.name)
            parsed = resolve(entry.spec.solution).model_validate(solution)
            return figures.saved(pictures.draw(entry.spec, instance, parsed), "svg")
        except Exception as error:
            _log.warning("no picture of %s: %s", page.instance.name, describe(error))
            return None


def _went_wrong(run: StoredRun) -> bool:
    empty = run.objective is None and not run.gave_only_a_bound
    return empty or run.refuted or run.rejected > 0 or run.crashed


def _scores_first(table: Table) -> Table:
    """A phone shows only the first columns."""
    leading = ("method", HEADINGS["mean_gap"], HEADINGS["mean_rank"])
    order = sorted(range(len(table.header)), key=lambda index: table.header[index] not in leading)
    rows = [[row[index] for index in order] for row in table.rows]
    return Table(table.title, [table.header[index] for index in order], rows, table.remarks)
