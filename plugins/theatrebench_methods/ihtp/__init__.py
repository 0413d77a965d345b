"""Methods for `ihtp`."""
