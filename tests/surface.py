"""The public surface as nested dicts, read through public names alone. Run it to print them."""

import dataclasses
import inspect
import json
from importlib import import_module
from importlib.metadata import entry_points

import theatrebench


def parameters(function):
    found = {}
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        variadic = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        found[p.name] = {"required": p.default is p.empty and not variadic}
        if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD):
            found[p.name]["place"] = place
        if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY):
            found[p.name]["by_name"] = True
        if isinstance(p.default, str | int | float):
            found[p.name]["default"] = p.default
    return found


def described(thing):
    if inspect.isfunction(thing):
        return {"parameters": parameters(thing)}
    if not inspect.isclass(thing):
        return {}
    members = {n: described(m) for n, m in vars(thing).items() if not n.startswith(("_", "model_"))}
    if dataclasses.is_dataclass(thing):
        return {"parameters": parameters(thing), "members": members}
    fields = getattr(thing, "model_fields", {})
    fields = {name: {"required": field.is_required()} for name, field in fields.items()}
    return {"parameters": fields, "members": members}


def flags(command):
    options = [p for p in command.params if p.param_type_name == "option"]
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    found = {
        flag: {
            "required": option.required,
            "takes_value": not option.is_flag,
            "choices": {choice: {} for choice in getattr(option.type, "choices", ())},
        }
        | ({"repeatable": True} if option.multiple else {})
        for option in options
        for flag in option.opts + option.secondary_opts
    }
    found |= {f"argument {n}": {"required": p.required} for n, p in enumerate(arguments, 1)}
    return {"parameters": found}


def surface():
    def ours(kind):
        rows = theatrebench.installed(kind)
        return [row for row in rows if row["plugin"].startswith("theatrebench-")]

    modules = ["theatrebench", "theatrebench_instances", "theatrebench_leaderboard"]
    modules += ["theatrebench.problems.forecasting"]
    modules += [f"theatrebench.problems.{p['name'].replace('-', '_')}" for p in ours("problems")]
    (script,) = entry_points(group="console_scripts", name="theatrebench")
    main = script.load()
    return {
        "names": {
            f"{module.__name__}.{name}": described(getattr(module, name))
            for module in map(import_module, modules)
            for name in module.__all__
        },
        "commands": {"": flags(main)}
        | {name: flags(main.get_command(None, name)) for name in main.list_commands(None)},
        "methods": {
            f"{row['problem']}/{row['name']}": {name: {} for name in row["params"]}
            for row in ours("methods")
        },
        "suites": {row["name"]: {p: {} for p in row["generator"] or ()} for row in ours("suites")},
        "experiments": {row["name"]: {} for row in ours("experiments")},
    }


if __name__ == "__main__":
    # A line for each name keeps the file short and its changes readable.
    parts = (
        f'"{part}": {{\n' + ",\n".join(f'"{n}": {json.dumps(v)}' for n, v in named.items()) + "\n}"
        for part, named in surface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
