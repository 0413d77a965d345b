"""A solution for people to read: its blocks' loads, the plan as a table, and its picture."""

from pathlib import Path
from typing import Any

from theatrebench._cli import pictures
from theatrebench._input.display import text_table
from theatrebench._input.errors import InputError, describe
from theatrebench._input.files import write_file
from theatrebench._input.json_text import pretty_json
from theatrebench._input.spreadsheets import Grid, csv_bytes, grid_of, workbook_bytes
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import resolve
from theatrebench._runs.evaluation import read_solution
from theatrebench._runs.flattening import flattened
from theatrebench._runs.formats import solution_text, suffix_of
from theatrebench._runs.instances import instance_model, select_one
from theatrebench._runs.pictures import draw, require_picture

_LOADS = {
    name: f"theatrebench.problems.{name.replace('-', '_')}._table:loads"
    for name in ("case-planning", "uncertain-planning", "forecast-planning")
}


class Plans:
    """Shows the solutions of one instance. That is read only once, since it may be a pipe."""

    def __init__(self, instance: str, registry: Registry, problem: str | None = None) -> None:
        self.member = select_one(registry, instance, problem)
        self._problem = registry.problem(self.member.problem).spec
        self._root = registry.lineage(self.member.problem)[0].spec.name

    def loads_text(self, solution: Any) -> str:
        """Empty without a solution, and for a problem without blocks."""
        if solution is None or not (loads := self._loads(solution)):
            return ""
        columns = [cells for cells in zip(*loads, strict=True) if set(cells[1:]) != {None}]
        header, *rows = (
            ["" if cell is None else str(cell) for cell in row]
            for row in zip(*columns, strict=True)
        )
        right = [i for i, cells in enumerate(columns) if isinstance(cells[1], int | float)]
        return "\n" + text_table(header, rows, right)

    def write(self, solution: Any, file: str) -> None:
        """A table if the name ends in .csv or .xlsx, and otherwise a file that `check` reads."""
        ending = Path(file).suffix.lower()
        if ending == suffix_of(self._problem):
            write_file(file, solution_text(self._problem, self._models(solution)[0], solution))
        elif ending == ".csv":
            write_file(file, csv_bytes(self._plan(solution)))
        elif ending == ".xlsx":
            sheets = {"plan": self._plan(solution), "blocks": self._loads(solution)}
            write_file(file, workbook_bytes({name: grid for name, grid in sheets.items() if grid}))
        else:
            write_file(file, pretty_json(solution))

    def require_picture(self) -> None:
        require_picture(self._problem)

    def draw(self, solution: Any, file: str) -> None:
        pictures.require_solution(solution, file)
        pictures.write(draw(self._problem, *self._models(solution)), file)

    def _plan(self, solution: Any) -> Grid:
        if self._problem.table is None:
            return grid_of(flattened(solution))
        try:
            return self._grid(self._problem.table, solution)
        except Exception as error:
            raise InputError(
                f"the table of {self._problem.name} failed: {describe(error)}"
            ) from error

    def _loads(self, solution: Any) -> Grid:
        loads = _LOADS.get(self._root)
        return self._grid(loads, solution) if loads else []

    def _grid(self, rows: Any, solution: Any) -> Grid:
        return grid_of(resolve(rows)(*self._models(solution)))

    def _models(self, solution: Any) -> tuple[Any, Any]:
        instance = instance_model(self._problem, self.member.content, self.member.name)
        return instance, read_solution(self._problem, solution, "solution")
