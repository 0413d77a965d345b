"""The results database; docs/database.md describes its tables."""
