"""One matrix over Dask."""
