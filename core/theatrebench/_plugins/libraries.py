"""Telling a released library, which its version pins, from source that may have been edited."""

import sys
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec
from pathlib import Path

from theatrebench._plugins.reloading import OUR_PACKAGES


def library_version(top: ModuleSpec, parts: Sequence[str]) -> dict[str, str]:
    """The releases that provide an imported name. Empty if its source has to be read."""
    location = top.origin or next(iter(top.submodule_search_locations or []), "")
    if not {"site-packages", "dist-packages"} & set(Path(location).parts):
        return {}
    # A namespace such as `google` is shared by unrelated releases.
    return dict(_releases(top.name, parts[1] if top.origin is None and len(parts) > 1 else ""))


@cache
def _releases(package: str, inner: str) -> Mapping[str, str]:
    try:
        distributions = [metadata.distribution(package)]
    except metadata.PackageNotFoundError:
        distributions = [metadata.distribution(name) for name in _owners().get(package, [])]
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


def _may_change_unannounced(distribution: metadata.Distribution) -> bool:
    """True of plugins, and of whatever was installed from a folder or a repository."""
    origin = distribution.read_text("direct_url.json") or ""
    is_plugin = bool(distribution.entry_points.select(group="theatrebench"))
    return is_plugin or "dir_info" in origin or "vcs_info" in origin


def is_released(module: str) -> bool:
    """Whether an imported module is Python's, ours or a released library's, and not the user's."""
    parts = module.split(".")
    spec = getattr(sys.modules.get(parts[0]), "__spec__", None)
    ours = parts[0] in OUR_PACKAGES
    return (
        ours or parts[0] in sys.stdlib_module_names or bool(spec and library_version(spec, parts))
    )
