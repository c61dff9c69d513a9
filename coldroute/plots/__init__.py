"""Matplotlib pictures of plans. Each function draws on `ax`, or on a new figure, and returns it.

The plan to draw is a result, or an instance and a plan: `plot_map(result)` or
`plot_map(instance, plan)`.
"""

from coldroute.plots.charts import plot_costs, plot_front, plot_progress
from coldroute.plots.maps import plot_map
from coldroute.plots.timelines import plot_timeline

__all__ = ["plot_costs", "plot_front", "plot_map", "plot_progress", "plot_timeline"]
