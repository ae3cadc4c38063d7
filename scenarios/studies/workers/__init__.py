"""Running work on local processes or on a Dask cluster, and keeping its results."""
