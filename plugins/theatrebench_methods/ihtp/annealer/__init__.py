"""The annealer's loop, its stages and its settings."""
