"""`import-results`."""
