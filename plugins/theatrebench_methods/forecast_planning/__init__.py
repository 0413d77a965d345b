"""Methods for `forecast-planning`."""
