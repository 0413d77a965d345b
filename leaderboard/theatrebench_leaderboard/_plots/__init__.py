"""Scores as Matplotlib figures."""
