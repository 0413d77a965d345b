"""`import-cases`."""
