"""An instance and its plans as arrays."""
