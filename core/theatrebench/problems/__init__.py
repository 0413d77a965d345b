"""The built-in problems. Each subpackage offers `Instance`, `Solution` and `evaluate`."""
