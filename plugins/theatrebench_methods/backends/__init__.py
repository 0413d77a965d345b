"""The only code that drives HiGHS, SCIP and CP-SAT."""
