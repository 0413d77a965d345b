"""In a Dask worker, which stands in for the caller on another machine."""
