"""The MILP and CP-SAT models."""
