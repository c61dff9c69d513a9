"""Complete the stops of known plans, and compare the cost with theirs.

    python benchmarks/completion.py

The library's plans at 30 to 100 customers come first, then searched plans of generated days.
"""

import time

import coldroute as cr
from coldroute.studies.library import entries

LARGE_DAYS = (
    {"satellites": 0},
    {"satellites": 3},
    {"satellites": 5, "transfer": "timed"},
    {"satellites": 12, "transfer": "stocked", "supply": "tour"},
    {"satellites": 20, "transfer": "timed", "supply": "tour"},
    {"satellites": 10, "truck_types": 2, "van_types": 2},
)


def measure(name: str, instance: cr.Instance, plan: cr.Plan) -> None:
    began = time.perf_counter()
    completed = cr.check(instance, [route.stops for route in plan.routes])
    seconds = time.perf_counter() - began
    change = completed.cost / cr.check(instance, plan).cost - 1
    verdict = "proved" if "least cost" in (completed.chosen or "") else "not proved"
    verdict = verdict if completed.feasible else "infeasible"
    print(f"{change:+9.4%} {seconds:5.2f} s  {verdict:10}  {name}")


def main() -> None:
    cr.complete("shanghai-8", [["C1"]])  # Imports and kernels are loaded off the clock.
    for entry in entries():
        if len((instance := cr.load(entry.name)).customers) >= 30 and entry.plan:
            measure(entry.name, instance, entry.plan)
    for options in LARGE_DAYS:
        instance = cr.generate(1000, **options)
        measure(
            f"1,000 customers, {options}", instance, cr.solve(instance, "ialns", time_limit=4).plan
        )


if __name__ == "__main__":
    main()
