"""The records of which a solution consists."""

from coldroute.heuristics.kernels.records import layout

# `leg` and `time` lead to the next visit. The head runs from the base through this visit, and the
# tail from it back to the base. Fields from `leave` on serve `insertion_bound`: `carriage` is
# the cost of bringing one more unit this far, and `onward` the minutes from here to the last stop.
# A shift in time from `least` to `most` minutes keeps the head, or tail, in preferred windows.
VISIT = layout(
    "leg time head_duration head_warp head_earliest head_latest "
    "tail_duration tail_warp tail_earliest tail_latest "
    "leave on_board carriage onward penalty dissatisfaction curable_penalty "
    "curable_dissatisfaction arrival head_least head_most tail_least tail_most",
    "node route previous next",
    "early early_ahead skipped",
)
# `early` and `late` are the minutes that `arrival_intervals` counts. `site` and `first_of_kind` are
# those of the home for which the route is `counted`.
ROUTE = layout(
    "departure load km cost penalty overload time_warp dissatisfaction early late",
    "home length site first_of_kind",
    "counted touched",
)
# What goes on at a base, in the row of its `site`. `routes` start there, and so do `trips` of
# supply. Vans leave at `dispatch` if synchronised. The row that is `first_of_kind` counts the
# routes and trips of its type. The other fields belong to the supply plan.
BASE_USE = layout(
    "load dispatch due dropped",
    "routes trips kind_routes kind_trips sequence chain supplier",
    "new_truck full_loads closed",
)
# Sums over the routes and the skipped, and the price of the supply plan. Routes in use lie below
# `slots`. Scheduled supply may fall short, which counts as overload, and its price includes what
# the vans lose by waiting for it. They queue by a time that lies between their best departure and,
# with a `patience` of 1, their last.
TOTALS = layout(
    "cost overload time_warp dissatisfaction "
    "supply_cost supply_time_warp supply_overload supply_dissatisfaction patience",
    "served skipped trucks vans trips drops slots touched decided",
)
# The drops of one `trip` lie together, and so many `copies` of it leave the home `depot`. Each
# leaves the `quantity`. Under a schedule that is at most `limit`, and the drop ends at `ready`.
DROP = layout("quantity departure limit ready unit_cost", "trip copies depot satellite")
