"""Many runs in one table: on local processes or a Dask cluster, saved as they finish."""

from coldroute.studies.experiments import Study, compare, sweep

__all__ = ["Study", "compare", "sweep"]
