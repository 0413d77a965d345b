"""Private. The built-in methods, which are reached by name through the registry."""
