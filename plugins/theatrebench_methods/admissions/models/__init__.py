"""The MILP behind `milp`."""
