"""Telling a released library, which its version pins, from source that may have been edited."""

import os
import re
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from importlib import metadata
from importlib.machinery import ModuleSpec
from pathlib import Path

from theatrebench._plugins.reloading import OUR_PACKAGES

SITE_FOLDERS = {"site-packages", "dist-packages"}


def library_version(top: ModuleSpec, parts: Sequence[str]) -> dict[str, str]:
    """The releases that provide an imported name. Empty if its source has to be read."""
    folder = next(iter(top.submodule_search_locations or []), "")
    location = top.origin or folder
    # A namespace such as `google` is shared by unrelated releases.
    inner = parts[1] if top.origin is None and len(parts) > 1 else ""
    if SITE_FOLDERS & set(Path(location).parts):
        return dict(_releases(top.name, inner))
    return _pinned(
        installed_in(os.path.dirname(folder or location)).get(top.name, []), top.name, inner
    )


@cache
def _releases(package: str, inner: str) -> Mapping[str, str]:
    try:
        distributions = [metadata.distribution(package)]
    except metadata.PackageNotFoundError:
        distributions = [metadata.distribution(name) for name in _owners().get(package, [])]
    return _pinned(distributions, package, inner)


def _pinned(
    distributions: Sequence[metadata.Distribution], package: str, inner: str = ""
) -> dict[str, str]:
    if inner:
        inside = f"{package}/{inner}"
        distributions = [
            found
            for found in distributions
            if any(str(file).startswith(inside) for file in found.files or [])
        ]
    if any(map(_may_change_unannounced, distributions)):
        return {}
    return {found.name.lower(): found.version for found in distributions}


@cache
def _owners() -> Mapping[str, list[str]]:
    return metadata.packages_distributions()


def installed_in(folder: str) -> Mapping[str, list[metadata.Distribution]]:
    """What `pip install --target` has put into a folder, by the names at its top."""
    try:
        return _installed_in(folder, os.stat(folder).st_mtime_ns)
    except OSError:
        return {}


@lru_cache(maxsize=64)
def _installed_in(folder: str, _version: int) -> Mapping[str, list[metadata.Distribution]]:
    found: dict[str, list[metadata.Distribution]] = defaultdict(list)
    for path in Path(folder).glob("*.dist-info"):
        distribution = metadata.Distribution.at(path)
        lines = (distribution.read_text("RECORD") or "").splitlines()
        for top in {re.split("[/.,]", line, maxsplit=1)[0] for line in lines}:
            found[top].append(distribution)
    return dict(found)


def is_library_in(folder: str, name: str) -> bool:
    """Whether a file or folder at the top of such a folder belongs to a released library."""
    top = name.partition(".")[0]
    return bool(_pinned(installed_in(folder).get(top, []), top))


@lru_cache(maxsize=1024)
def _may_change_unannounced(distribution: metadata.Distribution) -> bool:
    """True of plugins, and of whatever was installed from a folder or a repository."""
    origin = distribution.read_text("direct_url.json") or ""
    is_plugin = bool(distribution.entry_points.select(group="theatrebench"))
    return is_plugin or "dir_info" in origin or "vcs_info" in origin


def is_released(module: str) -> bool:
    """Whether an imported module is Python's, ours or a released library's, and not the user's."""
    parts = module.split(".")
    if parts[0] in OUR_PACKAGES or parts[0] in sys.stdlib_module_names:
        return True
    spec = getattr(sys.modules.get(parts[0]), "__spec__", None)
    return bool(spec and library_version(spec, parts))
