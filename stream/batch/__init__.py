"""Many files, and long ones in parts, on local cores or a Dask cluster."""
