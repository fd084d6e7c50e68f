"""From a site and a grid to a map: radials, in sectors that run as dask tasks."""
