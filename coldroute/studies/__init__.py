"""Many runs in one table: on local processes or a Dask cluster, saved as they finish."""

from coldroute.studies.experiments import Study, compare, sweep
from coldroute.studies.verdicts.procedure import verdict
from coldroute.studies.verdicts.report import Verdict

__all__ = ["Study", "Verdict", "compare", "sweep", "verdict"]
