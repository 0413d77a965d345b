"""The Python API's pages, from the docstrings of every name in an `__all__`."""

import dataclasses
import inspect
import pkgutil
import re
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

import theatrebench
import theatrebench.problems
from manual import schemas
from manual.docstrings import Docstring, definitions, markdown, paragraphs
from theatrebench._plugins import hooks

PACKAGES = ("theatrebench", "theatrebench_instances", "theatrebench_leaderboard")

# These have no docstring of their own.
_VALUES = {
    "__version__": "The release's number, as text.",
    "hookimpl": "The decorator that marks a function as one of a plugin's [hooks](#hooks).",
}
# An evaluator's source is part of its verdicts' identity, so it is described here.
_EVALUATE = Docstring(
    "Evaluate a solution, as `theatrebench.check` does.",
    {
        (
            "instance",
            "solution",
        ): "Each is an object of this problem's class, or a dict of its fields."
    },
    returns="The `Evaluation`.",
)


def problem_modules() -> list[ModuleType]:
    found = pkgutil.iter_modules(theatrebench.problems.__path__)
    return [import_module(f"theatrebench.problems.{m.name}") for m in found if m.name[0] != "_"]


def members_of(kind: type) -> dict[str, Any]:
    """A class's own public methods and properties."""
    return {
        name: member
        for name, member in vars(kind).items()
        if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, property))
    }


def docstring_of(name: str, thing: Any) -> Docstring:
    return _EVALUATE if name == "evaluate" else Docstring.of(thing)


def packages() -> str:
    core, *others = map(import_module, PACKAGES)
    classes = [name for name in core.__all__ if inspect.isclass(getattr(core, name))]
    errors = [name for name in classes if issubclass(getattr(core, name), Exception)]
    return paragraphs(
        _section("Functions", core, [name for name in core.__all__ if name not in classes]),
        _section("Classes", core, [name for name in classes if name not in errors]),
        _section("Exceptions", core, errors),
        "## Hooks",
        "A [plugin](../plugins.md) is a module that defines any of these under `@hookimpl`.",
        "```{py:currentmodule} None\n```",
        *(_entry(n, hook) for n, hook in vars(hooks).items() if n.startswith("theatrebench_")),
        *(_section(f"`{module.__name__}`", module, module.__all__) for module in others),
    )


def problems(pages: set[str]) -> str:
    """`pages` names the manual's pages, among which each problem has its own or its parent's."""
    modules = problem_modules()
    homes = schemas.homes_in(modules)
    return paragraphs(*(part for m in modules for part in _problem(m, homes, pages)))


def _problem(module: ModuleType, homes: dict[type, str], pages: set[str]) -> Iterator[str]:
    short = module.__name__.rpartition(".")[2]
    yield f"## `{short}`"
    yield markdown(module.__doc__ or "")
    for page in {short.replace("_", "-"), short.partition("_")[0]} & pages:
        yield f"[The problem's page](../{page}.md) says what the fields mean."
    yield f"```{{py:module}} {module.__name__}\n:no-index-entry:\n```"
    parts = [kind for kind, home in homes.items() if home.rpartition(".")[0] == module.__name__]
    named = {name: getattr(module, name) for name in module.__all__}
    named |= {kind.__name__: kind for kind in parts}
    for name in sorted(named, key=lambda name: (name not in ("Instance", "Solution"), name)):
        if named[name] not in homes:
            yield _entry(name, named[name])
        elif homes[named[name]] != f"{module.__name__}.{name}":
            yield _directive("class", name, f"This is {{py:class}}`{homes[named[name]]}`.")
        else:
            yield _schema(named[name], homes, is_public=name in module.__all__)


def _schema(kind: Any, homes: dict[type, str], is_public: bool) -> str:
    return _directive(
        "class",
        kind.__name__,
        _prose(Docstring.of(kind).text),
        "" if is_public else "Its fields are public, but the module does not export its name.",
        schemas.fields_table(kind, homes),
        *(_member(name, member) for name, member in members_of(kind).items()),
    )


def _section(title: str, module: ModuleType, names: list[str]) -> str:
    entries = (_entry(name, getattr(module, name)) for name in sorted(names, key=_values_last))
    return paragraphs(f"## {title}", f"```{{py:currentmodule}} {module.__name__}\n```", *entries)


def _values_last(name: str) -> tuple[bool, str]:
    return name in _VALUES, name


def _entry(name: str, thing: Any) -> str:
    if name in _VALUES:
        return _directive("data", name, _VALUES[name])
    described = _described(docstring_of(name, thing))
    if not inspect.isclass(thing):
        return _directive("function", name + _signature(thing), described)
    if issubclass(thing, Exception):
        return _directive("exception", name, described, f"It is a `{thing.__mro__[1].__name__}`.")
    signature = _signature(thing) if dataclasses.is_dataclass(thing) else ""
    members = (_member(*member) for member in members_of(thing).items())
    return _directive("class", name + signature, described, *members)


def _member(name: str, member: Any) -> str:
    described = _described(Docstring.of(member))
    if isinstance(member, property):
        return _directive("property", name, described)
    return _directive("method", name + _signature(member), described)


def _signature(thing: Any) -> str:
    """Without annotations, since the descriptions say the same more readably."""
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    made = {f.name: f.default_factory() for f in fields if callable(f.default_factory)}
    shown = [
        p.replace(annotation=p.empty, default=made.get(p.name, p.default))
        for p in inspect.signature(thing).parameters.values()
        if p.name != "self"
    ]
    return str(inspect.Signature(shown))


def _described(docstring: Docstring) -> str:
    arguments = (
        (", ".join(f"`{name}`" for name in names), _prose(text))
        for names, text in docstring.arguments.items()
    )
    entries = [*arguments]
    entries += [("Returns", _prose(docstring.returns))] if docstring.returns else []
    entries += [(_prose(f"Raises `{e}`"), _prose(text)) for (e,), text in docstring.raises.items()]
    return paragraphs(_prose(docstring.text), definitions(entries))


def _prose(text: str) -> str:
    """The names of the core's classes become links."""

    def linked(code: re.Match[str]) -> str:
        is_ours = code[1].partition(".")[0] in theatrebench.__all__
        return f"{{py:obj}}`{code[1]} <theatrebench.{code[1]}>`" if is_ours else code[0]

    return re.sub(r"`([A-Z][\w.]*)`", linked, markdown(text))


def _directive(kind: str, signature: str, *content: str) -> str:
    body = paragraphs(*content)
    fence = "````" if "```" in body else "```"
    return f"{fence}{{py:{kind}}} {signature}\n\n{body}\n{fence}"
