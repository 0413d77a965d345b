"""Methods for `case-planning`."""
