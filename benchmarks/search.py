"""Measure `ialns` on the bundled cases and on growing ones, and write the tables of the docs."""

import argparse
import os
import random
import resource
import subprocess
import sys
import tempfile
import time

from isolation import in_own_process, replace_table

import coldroute as cr
from coldroute.instances.generator.cases import generate

REFERENCES = {"shanghai-30": 5536.4189, "yan-30": 6850.6075}
SECONDS = {100: 5, 1000: 20, 5000: 30}


def megabytes() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"


def search_seconds(result: cr.Result) -> float:
    return result.stages[-1].seconds


def on_seeds(name: str, seeds: int) -> list[object]:
    cr.solve(name, "ialns", iterations=1)
    results = [cr.solve(name, "ialns", time_limit=10, seed=seed) for seed in range(seeds)]
    gaps = [result.cost / REFERENCES[name] - 1 for result in results]
    speed = min(result.facts["iterations"] / search_seconds(result) for result in results)
    hits, start = sum(gap < 1e-7 for gap in gaps), min(r.stages[0].cost or 1e99 for r in results)
    worst = f"{max(*gaps, 0):.2%}"
    return [
        name,
        REFERENCES[name],
        f"{start:.0f}",
        f"{hits} of {seeds}",
        worst,
        f"{speed:,.0f}",
        megabytes(),
    ]


def plain_case(size: int) -> cr.Instance:
    """Scattered customers with two-hour windows, priced by distance."""
    rng, customers = random.Random(size), []
    for number in range(size):
        opens, x, y = rng.uniform(60, 480), rng.uniform(-50, 50), rng.uniform(-50, 50)
        place = {"id": f"C{number}", "x": x, "y": y, "window": [opens, opens + 120]}
        customers.append(place | {"demand": rng.randint(1, 20), "service": 10})
    trucks = {"capacity": 100, "speed": 60, "cost_per_km": 1}
    return cr.load(
        {"depots": [{"id": "D", "x": 0, "y": 0}], "customers": customers, "trucks": trucks}
    )


def at_size(kind: str, size: int) -> list[object]:
    instance = plain_case(size) if kind == "plain" else generate(size)
    cr.solve("shanghai-8", "ialns", iterations=1)
    result = cr.solve(instance, "ialns", time_limit=SECONDS[size])
    first = next(moment for moment in result.history if moment.cost is not None)
    micros = 1e6 * result.facts["iterating_seconds"] / result.facts["iterations"]
    costs = f"{first.cost:,.0f}", f"{result.cost:,.0f}"
    matrix = f"{8 * len(instance.nodes) ** 2 / 2**20:.0f} MB"
    timing = SECONDS[size], f"{first.seconds:.1f} s"
    return [kind, f"{size:,}", *timing, *costs, f"{micros:.0f} µs", megabytes(), matrix]


def starting_up() -> list[list[object]]:
    rows = []
    solve = ["-m", "coldroute", "solve", "shanghai-30", "--method", "ialns", "--iterations", "1"]
    with tempfile.TemporaryDirectory() as cache:
        for label in ("first run, which compiles", "later runs"):
            began, environment = time.monotonic(), os.environ | {"COLDROUTE_CACHE": cache}
            subprocess.run(
                [sys.executable, *solve], env=environment, capture_output=True, check=True
            )
            rows.append([label, f"{time.monotonic() - began:.1f} s"])
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["seeds", "scaling", "start"])
    table = parser.parse_args().table
    if table == "seeds":
        head = "case|reference|start|seeds that reach it|worst gap|iterations a second|memory"
        rows = [in_own_process(on_seeds, *case) for case in (("shanghai-30", 10), ("yan-30", 3))]
    elif table == "scaling":
        head = "case|customers|seconds|first plan|its cost|final cost|an iteration|memory|matrix"
        rows = [in_own_process(at_size, k, size) for k in ("plain", "joint") for size in SECONDS]
    else:
        head, rows = (
            "`solve shanghai-30 --method ialns --iterations 1`|from start to exit",
            starting_up(),
        )
    print(replace_table(table, [head.split("|"), *rows]))


if __name__ == "__main__":
    main()
