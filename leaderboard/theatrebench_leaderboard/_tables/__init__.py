"""Scores as tables: text, Markdown, LaTeX and CSV."""
