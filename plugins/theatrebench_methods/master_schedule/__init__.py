"""Methods for `master-schedule`."""
