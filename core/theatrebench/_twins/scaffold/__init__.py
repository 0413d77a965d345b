"""Writing a new plugin package."""

import keyword
import os
import re
from importlib.util import find_spec
from pathlib import Path
from string import Template

from theatrebench._input.arguments import twin
from theatrebench._input.errors import InputError
from theatrebench._input.files import file_name, write_file
from theatrebench._plugins.registry import Plugins, Registry

_TEMPLATES = Path(__file__).with_name("templates")
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "src/$package/__init__.py": "plugin.py",
    "tests/test_method.py": "test_method.py",
}
_SAME_STARTER = {"admissions-daily": "admissions"}


@twin
def new_plugin(name: str | os.PathLike[str], problem: str, *, plugins: Plugins = ()) -> Path:
    """Write an installable plugin package, with a method to start from and its test.

    Args:
        name: The folder to write, which must be new or empty. Its own name becomes that of the
            package and of its method.
        problem: The problem that the method solves.
        plugins: Plugin files to load, which may hold that problem.

    Returns:
        The folder.
    """
    folder, registry = Path(name), Registry.with_files(plugins)
    package = folder.name.lower().replace("-", "_")
    if not re.fullmatch(r"[A-Za-z]([\w-]*[A-Za-z0-9])?", folder.name, re.ASCII):
        raise InputError(
            f"{folder.name!r}: a name has letters, digits, - and _, and starts with a letter"
        )
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder}: already exists, so it is left as it is")
    if folder.name in registry.methods_of(registry.problem(problem).spec.name):
        raise InputError(f"{problem} already has a method named {folder.name!r}")
    if keyword.iskeyword(package) or getattr(find_spec(package), "origin", None):
        raise InputError(
            f"{package!r} is taken by Python or an installed package; choose another name"
        )
    suites = [entry.spec for entry in registry.suites.values() if entry.spec.problem == problem]
    # One with a generator comes first, since it needs no download.
    suites.sort(key=lambda suite: suite.generator is None)
    starter = f"{file_name(_SAME_STARTER.get(problem, problem))}.py"
    if not (_TEMPLATES / f"{starter}.txt").is_file():
        starter = "other.py"
    values = {"name": folder.name, "package": package, "problem": problem}
    values |= {
        "problem_text": f"{problem!r}".replace("'", '"'),
        "suite": suites[0].name if suites else "FOLDER",
    }
    for path, template in (_FILES | {"src/$package/method.py": starter}).items():
        text = Template((_TEMPLATES / f"{template}.txt").read_text("utf-8")).substitute(values)
        write_file(folder / Template(path).substitute(values), text)
    return folder
