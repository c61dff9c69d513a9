"""Rows of a user's own: three on generated days, and seeded random ones against brute force.

    python benchmarks/side_rows.py proofs --customers 30 --seeds 5
    python benchmarks/side_rows.py random --cases 2000 --workers 2

Each disagreement is printed, and makes the run fail.
"""

import argparse
import math
import statistics
import sys
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

import coldroute as cr
from support.side_rows import METHODS, compare, rows_against, with_row


def proofs(options: argparse.Namespace) -> int:
    """Beside each row: the instance changed to say the same, or else the one without the row."""
    figures, faults = defaultdict(list), 0
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        instance = cr.generate(options.customers, seed=seed)
        usual = cr.solve(instance, time_limit=options.time_limit)
        for name, (row, changed) in rows_against(instance, usual.plan).items():
            result = cr.solve_model(with_row(instance, row), time_limit=options.time_limit)
            peer = cr.solve(changed, time_limit=options.time_limit) if changed else usual
            proved = result.status in ("optimal", "infeasible")
            if changed and proved and peer.status in ("optimal", "infeasible"):
                same = math.isclose(result.cost or 0, peer.cost or 0, rel_tol=1e-6)
                faults += not same
            print(f"seed {seed}, {name}: {result!r} in {result.seconds:.1f} s; peer {peer!r}")
            figures[name].append((proved, result.seconds, peer.seconds))
    print(f"\n{faults} disagreements\n")
    print("| Row | Proved | Median, s | Slowest, s | Peer's median, s |\n|---|--:|--:|--:|--:|")
    for name, runs in figures.items():
        proved, own, peers = zip(*runs, strict=True)
        seconds = statistics.median(own), max(own), statistics.median(peers)
        print(f"| `{name}` | {sum(proved)} of {len(runs)} |", *(f"{s:.1f} |" for s in seconds))
    return faults


def compare_seed(seed: int, options: argparse.Namespace) -> tuple[float, dict[str, str]]:
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", UserWarning)
    return compare(seed, options.methods, options.time_limit, options.customers)


def random(options: argparse.Namespace) -> int:
    seeds = range(options.first_seed, options.first_seed + options.cases)
    counts: dict[str, Counter] = defaultdict(Counter)
    faults = without_plan = 0
    with ProcessPoolExecutor(options.workers, get_context("spawn")) as pool:
        cases = pool.map(partial(compare_seed, options=options), seeds, chunksize=5)
        for seed, (optimum, verdicts) in zip(seeds, cases, strict=True):
            without_plan += bool(verdicts) and optimum == math.inf
            for method, verdict in verdicts.items():
                counts[method].update(["cases", verdict])
                faults += verdict not in ("proved", "open", "refused")
                if verdict != "proved":
                    print(f"seed {seed}, {method}: {verdict}", flush=True)
    print(f"\nNo plan obeys the rows in {without_plan} cases; {faults} disagreements\n")
    print("| Method | Cases | Proved | Open | Refused |\n|---|--:|--:|--:|--:|")
    for method, own in counts.items():
        print(f"| {method} |", *(f"{own[k]:,} |" for k in ("cases", "proved", "open", "refused")))
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    tables = parser.add_subparsers(required=True)
    for table, defaults in (
        (proofs, {"customers": 30, "seeds": 5, "time-limit": 150}),
        (random, {"customers": 4, "cases": 1000, "workers": 1, "time-limit": 10}),
    ):
        own = tables.add_parser(table.__name__)
        own.set_defaults(table=table)
        for name, default in (defaults | {"first-seed": 0}).items():
            own.add_argument(f"--{name}", type=int, default=default)
    own.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    return 1 if options.table(options) else 0


if __name__ == "__main__":
    sys.exit(main())
