"""The three formulations side by side, warm and cold.

    python benchmarks/compact.py [--formulation compact] [--time-limit 60]

Each run is a whole `solve` with one worker, search included. Once a setting fails to prove a case,
it skips the larger ones. With no flags it rewrites the table of docs/figures.md.
"""

import argparse

from isolation import replace_table

import coldroute as cr
from coldroute.models.matrix import Matrix
from coldroute.solvers.compact.highs import relaxation_bound

CASES = [("shanghai-8", 8), ("shanghai-12", 10), ("shanghai-12", 12), ("shanghai-15", 15)]
CASES += [("shanghai-20", 20)]
FORMULATIONS = ["textbook", "compact", "routes"]
SECONDS = 60


def outcome(result):
    nodes = f"{result.facts.get('nodes', 0):,} nodes"
    if result.status == "optimal":
        return f"{result.seconds:.1f} s, {nodes}"
    return "no plan" if result.gap is None else f"gap {result.gap:.1%}, {nodes}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--formulation", choices=FORMULATIONS, action="append")
    parser.add_argument("--time-limit", type=float, default=SECONDS)
    options = parser.parse_args()
    cr.solve("shanghai-8")  # Loads the kernels, which no figure should include.
    rows = [["Formulation", "Customers", "Best cost", "Root bound", "Warm", "Cold"]]
    for formulation in options.formulation or FORMULATIONS:
        proving = [True, False]
        for name, customers in CASES:
            instance = cr.load(name, first=customers)
            settings = {"formulation": formulation, "time_limit": options.time_limit, "workers": 1}
            results = {warm: cr.solve(instance, warm_start=warm, **settings) for warm in proving}
            best = min((result.cost for result in results.values() if result.plan), default=0)
            if formulation == "routes":
                bound = next(iter(results.values())).facts["root_bound"]
            else:
                bound = relaxation_bound(Matrix(cr.build(instance, formulation)))
            cells = [outcome(results[w]) if w in results else "skipped" for w in (True, False)]
            rows.append([formulation, str(customers), f"{best:.4f}", f"{bound:.0f}", *cells])
            print(*rows[-1], flush=True)
            proving = [warm for warm, result in results.items() if result.status == "optimal"]
            if not proving:
                break
    if not options.formulation and options.time_limit == SECONDS:
        replace_table("formulations", rows)


if __name__ == "__main__":
    main()
