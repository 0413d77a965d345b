"""The built-in suites, described without making their instances."""
