"""Run `ialns`, PyVRP and OR-Tools routing on the public sets, and write the tables of the docs.

Each run has a process and one core to itself, and the same time. Results are kept in
benchmarks/results/public_sets.csv, so that a run of a subset replaces only its own rows.
A folder that holds none of the sets is run file by file, and saves nothing.
"""

import argparse
import csv
import resource
import sys
import time
from fnmatch import fnmatch
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from isolation import ROOT, in_own_process, replace_table
from public_data import add_folder_option, entries

import coldroute as cr

RESULTS = ROOT / "benchmarks" / "results" / "public_sets.csv"
SOLVERS = {"coldroute": "coldroute", "pyvrp": "PyVRP", "ortools": "OR-Tools"}


class Set(NamedTuple):
    title: str
    files: str
    seconds: float


SETS = {
    "solomon": Set("Solomon, 100 customers", "solomon/*", 10),
    "homberger": Set("Homberger, 1,000 customers", "homberger/*", 60),
    "x": Set("Uchoa et al.'s X files", "cvrp/X*", 60),
    "cordeau": Set("Cordeau, several depots", "cordeau/*", 30),
    "mixed-fleet": Set("Golden et al.'s mixed fleets", "mixed_fleet/*", 5),
    "variants": Set("PyVRP's mixed fleets, allowed customers and prizes", "variants/*", 60),
    "two-echelon": Set("Two-echelon Sets 2 and 4", "two_echelon/Set[24]*", 10),
    "set5": Set("Two-echelon Set 5", "two_echelon/Set5*", 60),
    "dellaert": Set("Dellaert et al.'s timed supply, 100 customers", "dellaert/*,100.txt", 60),
}
ANY_FOLDER = Set("", "*", 10)


def measure(path: Path, solver: str, seconds: float, seed: int) -> dict[str, str]:
    """Loading the file, the libraries and the kernels is outside the time, for all alike."""
    instance = cr.load(path)
    if solver == "coldroute":
        small = cr.load(
            "shanghai-8", overrides={"rules.transfer": "timed"} if instance.timed else {}
        )
        cr.solve(small, "ialns", iterations=1)
        began = time.monotonic()
        plan = cr.solve(instance, "ialns", time_limit=seconds, seed=seed).plan
    else:
        peer = import_module(f"peers.{solver}_peer")
        began = time.monotonic()
        plan = peer.solve(instance, seconds, seed)
    took, checked = time.monotonic() - began, plan and cr.check(instance, plan)
    return {
        "cost": f"{checked.cost:.4f}" if checked and checked.feasible else "",
        "seconds": f"{took:.1f}",
        "megabytes": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}",
    }


def solvers_for(instance: cr.Instance) -> list[str]:
    if instance.satellites:
        return ["coldroute"]
    plain = len(instance.fleets) == 1 and not any(c.optional for c in instance.customers)
    return list(SOLVERS) if plain else ["coldroute", "pyvrp"]


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def save(rows: dict[tuple[str, str], dict[str, str]]) -> None:
    RESULTS.parent.mkdir(exist_ok=True)
    with RESULTS.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(next(iter(rows.values()))), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows[key] for key in sorted(rows))


def gap_of(row: dict[str, str]) -> float | None:
    return 100 * (float(row["cost"]) / float(row["best_known"]) - 1) if row["cost"] else None


def mean_gap(rows: list[dict[str, str]], files: int) -> str:
    gaps = [gap for gap in map(gap_of, rows) if gap is not None]
    if not gaps:
        return "no plan" if rows else "–"
    notes = [f"{len(rows)} of the files"] if len(rows) < files else []
    notes += [f"no plan for {len(rows) - len(gaps)}"] if len(gaps) < len(rows) else []
    return f"{round(fmean(gaps), 2) + 0.0:.2f}%" + (f" ({'; '.join(notes)})" if notes else "")


def write_tables(rows: dict[tuple[str, str], dict[str, str]]) -> None:
    summary = [["set", "files", "seconds", *SOLVERS.values(), "our peak memory"]]
    details = [["file", "best known", *SOLVERS.values()]]
    valued = {file for (file, _), row in rows.items() if row["best_known"]}
    for chosen in SETS.values():
        files = sorted(file for file in valued if fnmatch(file, chosen.files))
        runs = {s: [rows[file, s] for file in files if (file, s) in rows] for s in SOLVERS}
        if not runs["coldroute"]:
            continue
        memory = max(int(row["megabytes"]) for row in runs["coldroute"])
        gaps = [mean_gap(runs[solver], len(files)) for solver in SOLVERS]
        summary.append([chosen.title, len(files), chosen.seconds, *gaps, f"{memory} MB"])
        for file in files:
            own = [[rows[file, s]] if (file, s) in rows else [] for s in SOLVERS]
            known = float(next(run for run in own if run)[0]["best_known"])
            details.append([Path(file).stem, f"{known:.2f}", *(mean_gap(run, 1) for run in own)])
    print(replace_table("public sets", summary))
    replace_table("public files", details)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_option(parser)
    parser.add_argument("--sets", nargs="*", choices=SETS, default=list(SETS))
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--files", default="*", help="a pattern of file names, such as 'RC1*'")
    parser.add_argument("--seconds", type=float, help="a trial at another time; saves nothing")
    parser.add_argument("--seed", type=int, default=0, help="any but 0 is a trial too")
    options = parser.parse_args()
    if "pyvrp" in options.solvers and not find_spec("pyvrp"):
        sys.exit("PyVRP is missing. Install the bench extra, or leave it out with --solvers.")
    known = [entry for entry in entries(options.data) if not entry.first]
    listed = any(e.value and fnmatch(e.file, s.files) for e in known for s in SETS.values())
    trial = options.seconds is not None or options.seed != 0 or not listed
    rows = {(r["file"], r["solver"]): r for r in (read_rows(RESULTS) if RESULTS.exists() else [])}
    for chosen in [SETS[name] for name in options.sets] if listed else [ANY_FOLDER]:
        for file, _, value, _ in known:
            if not (fnmatch(file, chosen.files) and fnmatch(Path(file).stem, options.files)):
                continue
            path = options.data / file
            for solver in options.solvers:
                if solver not in solvers_for(cr.load(path)):
                    continue
                task = path, solver, options.seconds or chosen.seconds, options.seed
                row = {"file": file, "solver": solver, "best_known": str(value or "")}
                rows[file, solver] = row = row | in_own_process(measure, *task)
                gap = mean_gap([row], 1) if value else ""
                print(f"{file:<45}{solver:<11}{row['cost']:>12} {gap:>8}", flush=True)
                if not trial:
                    save(rows)
    if not trial:
        write_tables(rows)


if __name__ == "__main__":
    main()
