"""Brute force, each formulation without a warm start, and the search, on seeded random cases.

    python benchmarks/differential.py --cases 10000 --workers 2

Each case that two of them disagree on is printed with its seed, and makes the run fail.
"""

import argparse
import math
import sys
import traceback
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.differential import METHODS, Comparison, compare
from support.extreme_cases import extreme_case
from support.fleet_options import OPTIONS
from support.plain_cases import plain_case
from support.timed_cases import serviced_case, timed_case

FAMILIES = {
    "extreme": extreme_case,
    "plain": plain_case,
    "timed": timed_case,
    "serviced": serviced_case,
    "linear-timed": partial(timed_case, linear=True),
}


def compare_seed(seed: int, options: argparse.Namespace) -> Comparison:
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", UserWarning)
    try:
        instance = FAMILIES[options.family](seed, options=options.options)
        return compare(instance, options.time_limit, options.methods, options.solver)
    except Exception:
        return Comparison(0.0, disagreements=[traceback.format_exc(limit=-3)])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--family", choices=FAMILIES, default="extreme")
    parser.add_argument(
        "--options", nargs="+", choices=OPTIONS, default=[], help="each case gets a random few"
    )
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=10, help="for each method and case")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--show-open", nargs="+", choices=METHODS, default=[], metavar="METHOD")
    parser.add_argument("--solver", default="highs", help="for the compact and textbook models")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.cases)
    work = partial(compare_seed, options=options)
    outcomes: dict[str, Counter] = defaultdict(Counter)
    without_plan = disputed = 0
    misses: dict[int, float] = {}
    with ProcessPoolExecutor(options.workers, get_context("spawn")) as pool:
        for seed, case in zip(seeds, pool.map(work, seeds, chunksize=5), strict=True):
            without_plan += case.optimum == math.inf
            disputed += bool(case.disagreements)
            unproved = [m for m in options.show_open if case.outcomes.get(m, "proved") != "proved"]
            for line in (*case.disagreements, *(f"{method}: no proof" for method in unproved)):
                print(f"seed {seed}: {line}", flush=True)
            if case.outcomes.get("search") == "open" and case.optimum < math.inf:
                misses[seed] = case.searched / case.optimum - 1 if case.optimum else math.inf
            for method, outcome in case.outcomes.items():
                outcomes[method].update({outcome: 1, "cases": 1, "seconds": case.seconds[method]})
    print(f"{len(seeds):,} cases, {without_plan:,} without a plan; {disputed:,} disagreements\n")
    print("| Method | Cases | Proved | Optimum found, not proved | Neither | Seconds |")
    print("|---|--:|--:|--:|--:|--:|")
    for method, counts in outcomes.items():
        figures = (counts[key] for key in ("cases", "proved", "found", "open", "seconds"))
        print(f"| {method} | {' | '.join(f'{figure:,.0f}' for figure in figures)} |")
    if "search" in outcomes:
        worst = sorted(misses, key=misses.__getitem__, reverse=True)
        print(
            f"\nThe search misses {len(misses)} optima:",
            *(f"{s} by {misses[s]:.1%};" for s in worst),
        )
    return 1 if disputed else 0


if __name__ == "__main__":
    sys.exit(main())
