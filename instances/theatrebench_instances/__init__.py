"""Suites, experiments and importers. The names in `__all__` are public."""

__all__: list[str] = []
