"""Many bakes from one job file, on the local cores, in shards, or on a Dask cluster."""
