"""Methods for `uncertain-planning`."""
