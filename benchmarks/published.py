"""Run each paper's methods and `ialns` side by side on the paper's cases, on one core."""

import argparse
import resource
import sys
import warnings
from pathlib import Path

import coldroute as cr
from coldroute.instances.recipes import wang, yang
from coldroute.solvers.methods import FRONT_METHODS
from coldroute.studies.papers.design import figures, solomon_files
from coldroute.studies.tables import Column, Table

METHODS = {
    "sun": ["ialns-paper", "ialns-plain"],
    "yan": ["hybrid-ga"],
    "yang": ["alns-aco", "aco", "ga"],
    "wang": ["st-vnsga", "vnsga", "st-nsga2"],
}


def cases_of(paper: str, folder: Path | None) -> list[cr.Instance]:
    if paper == "yang":
        return [yang(path) for path in solomon_files(folder, list(figures("yang-6"))).values()]
    if paper == "wang":
        names = [name.split("_") for name in figures("wang-4")]
        paths = solomon_files(folder, [source for source, _ in names])
        return [wang(paths[source], first=int(size)) for source, size in names]
    return [cr.load("shanghai-30" if paper == "sun" else "yan-30")]


def cheapest(case: cr.Instance, method: str, seconds: float, seed: int) -> float | None:
    if method not in FRONT_METHODS:
        return cr.solve(case, method, time_limit=seconds, seed=seed).cost
    front = cr.front(case, method, time_limit=seconds, seed=seed)
    return front[0].cost if front.points else None


def compare(paper: str, folder: Path | None, seconds: float, seed: int) -> Table:
    methods, cases = [*METHODS[paper], "ialns"], cases_of(paper, folder)
    for method in methods:
        # The first run of a method in a process spends some of its time loading kernels.
        cheapest(cr.load("fresh-8"), method, 0, seed)
    costs = [[cheapest(case, method, seconds, seed) for method in methods] for case in cases]
    wins = sum(row[-1] is not None and row[-1] <= min(filter(None, row)) + 1e-6 for row in costs)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / 2 ** (20 if sys.platform == "darwin" else 10)
    return Table(
        [Column("case"), *(Column(method, ".2f") for method in methods)],
        [[case.name, *row] for case, row in zip(cases, costs, strict=True)],
        f"{paper}, {seconds:g} s a run",
        [f"ialns is at least as cheap on {wins} of {len(cases)}. Peak memory {megabytes:.0f} MB."],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("papers", nargs="+", choices=list(METHODS))
    parser.add_argument("--solomon", type=Path, help="the folder of Solomon's files")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", cr.InputWarning)
    try:
        for paper in arguments.papers:
            table = compare(paper, arguments.solomon, arguments.seconds, arguments.seed)
            print(table.to_markdown(), flush=True)
    except cr.InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
