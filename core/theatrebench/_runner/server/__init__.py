"""In a warm server, which imports and compiles a method but never runs it."""
