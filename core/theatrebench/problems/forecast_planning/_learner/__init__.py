"""The parts of `theatrebench.problems.forecasting`."""
