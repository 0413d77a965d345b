"""Methods for `admissions`."""
