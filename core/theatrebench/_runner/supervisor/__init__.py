"""In a supervisor, which keeps the clock and evaluates, and imports no method."""
