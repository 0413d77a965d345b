"""Methods for `sequencing`."""
