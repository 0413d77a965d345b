"""Public names that are imported on first use, so that `--help` and plugins start quickly."""

from collections.abc import Callable, Mapping


def lazy_attributes(package: str, modules: Mapping[str, str]) -> Callable[[str], object]:
    """A package's `__getattr__`. `modules` gives the submodule that holds each name."""

    def attribute(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        # As `from module import name`, which also finds a submodule.
        return getattr(__import__(f"{package}.{modules[name]}", fromlist=[name]), name)

    return attribute
