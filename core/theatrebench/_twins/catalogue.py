"""What is installed, as plain data."""

from typing import Any

from theatrebench._input.arguments import twin
from theatrebench._input.errors import unknown
from theatrebench._plugins.registry import Entry, Plugins, Registry
from theatrebench._plugins.specs import resolve

FIELDS = {
    "problems": ("name", "description"),
    "methods": ("name", "problem", "params", "description", "reference", "deterministic"),
    "suites": ("name", "problem", "description", "reference"),
    "experiments": ("name", "description"),
    "plugins": (),
}


@twin
def installed(kind: str, *, plugins: Plugins = ()) -> list[dict[str, Any]]:
    """List what Theatrebench and its plugins offer.

    Args:
        kind: `"problems"`, `"methods"`, `"suites"`, `"experiments"` or `"plugins"`.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        A dict for each. A problem's has the JSON Schemas of its instances and solutions, a method's
        has its default `params`, a suite's has the parameters of its `generator`, and a plugin's
        has its `errors`.
    """
    if kind not in FIELDS:
        raise unknown("kind", kind, FIELDS)
    registry = Registry.with_files(plugins)
    rows = listing(registry, kind)
    if kind == "problems":
        for row in rows:
            problem = registry.problem(row["name"]).spec
            row["instance_schema"] = resolve(problem.instance).model_json_schema()
            row["solution_schema"] = resolve(problem.solution).model_json_schema()
    if kind == "suites":
        from theatrebench._twins.generate import generator_defaults

        for row in rows:
            suite = registry.suites[row["name"]].spec
            row["generator"] = generator_defaults(suite) if suite.generator else None
    return rows


def listing(registry: Registry, kind: str) -> list[dict[str, Any]]:
    if kind == "plugins":
        return _plugins(registry)
    entries: list[Entry[Any]] = list(getattr(registry, kind).values())
    rows = [
        {name: getattr(entry.spec, name) for name in FIELDS[kind]}
        | {"plugin": entry.plugin.source.name}
        for entry in entries
    ]
    return sorted(rows, key=lambda row: row.get("problem", ""))


def _plugins(registry: Registry) -> list[dict[str, Any]]:
    offered = {kind: getattr(registry, kind).values() for kind in FIELDS if kind != "plugins"}
    offered["commands"] = registry.commands(()).values()
    return [
        {
            "name": plugin.source.name,
            "package": plugin.source.package,
            "source": plugin.source.target,
            **{
                kind: sum(e.plugin is plugin and not e.inherited for e in entries)
                for kind, entries in offered.items()
            },
            "errors": plugin.errors,
        }
        for plugin in registry.plugins
    ]
