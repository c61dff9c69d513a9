"""Our proofs beside VRPSolverEasy's, on one core each. Writes two tables of docs/figures.md.

    python benchmarks/provers.py --data FOLDER [--files 'R1*'] [--solvers coldroute]

Seconds are those of a whole process. The peer has no search, so it is given a cutoff just above
the optimum. We are given nothing.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from fnmatch import fnmatch
from pathlib import Path
from statistics import geometric_mean

import proofs
from isolation import in_own_process, replace_table
from peers.scaled import Scaled
from public_data import Entry, add_folder_option, entries

import coldroute as cr

PEER = Path(__file__).parent / "peers" / "vrpsolvereasy_peer.py"
SHIFT = 2.0
"""Added to both times, so that the shortest runs do not decide the mean."""
MOST_CUSTOMERS = {"cvrp": 70, "solomon": 100}
SETS = {"cvrp": "Augerat A, B and P", "solomon": "Solomon, 100 customers"}


def ours(path: Path, optimum: float, limit: float) -> float:
    """The seconds of the proof, or infinity without one."""
    plan = proofs.solve(path, limit, "--workers", "1")
    assert (plan["bound"] or 0) < optimum + 1e-3 < (plan["cost"] or math.inf) + 2e-3, path
    return plan["seconds"] if plan["status"] == "optimal" else math.inf


def theirs(path: Path, optimum: float, limit: float) -> float:
    scaled = Scaled(instance := cr.load(path))
    case = {
        "lengths": scaled.km.tolist(),
        "customers": [
            (round(c.demand), c.service, c.window[0], min(c.window[1], 1e9))
            for c in instance.customers
        ],
        "closes": instance.depots[0].closes if scaled.timed else None,
        "capacity": round(instance.trucks.capacity),
        "count": scaled.vehicles_at(0),
        "seconds": limit,
        "cutoff": optimum + 1 / scaled.factor,
    }
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "case.json")).write_text(json.dumps(case))
        began = time.monotonic()
        # The peer leaves a drawing of its tree in the working folder.
        command = [sys.executable, "-P", PEER.resolve(), file]
        subprocess.run(command, check=True, capture_output=True, cwd=folder)
        seconds = time.monotonic() - began
        answer = json.loads(file.with_suffix(".out").read_text())
    if not answer["proved"]:
        return math.inf
    checked = cr.check(instance, scaled.plan([(0, stops) for stops in answer["routes"]]))
    assert checked.feasible and abs(checked.cost - optimum) < 1e-3, f"the peer's plan for {path}"
    return seconds


SOLVERS = {"coldroute": ours, "VRPSolverEasy": theirs}


def chosen(data: Path, folder: str, pattern: str) -> list[Entry]:
    return [
        entry
        for entry in entries(data)
        if entry.optimal and not entry.first and entry.file.startswith(f"{folder}/")
        if fnmatch(name := Path(entry.file).stem, pattern)
        if folder != "cvrp" or name.startswith(("A-", "B-", "P-"))
        if len(cr.load(data / entry.file).customers) <= MOST_CUSTOMERS[folder]
    ]


def summary(name: str, pairs: list[list[float]], limit: float) -> list[object]:
    """The mean is over the files that the peer proves. A miss of ours counts as the limit."""
    ratios = [(min(our, limit) + SHIFT) / (its + SHIFT) for our, its in pairs if its < math.inf]
    proved = [sum(map(math.isfinite, column)) for column in zip(*pairs, strict=True)]
    return [name, len(pairs), *proved, f"{geometric_mean(ratios):.2f}" if ratios else "–"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder_option(parser)
    parser.add_argument("--files", default="*", help="a pattern of names; writes no table")
    parser.add_argument("--without", nargs="+", default=[], metavar="NAME", help="files to skip")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    parser.add_argument("--seconds", type=float, default=90)
    options = parser.parse_args()
    proofs.solve("shanghai-8", 60)  # Compiles the kernels, which no figure should include.
    sets: list[list[object]] = [["Files", "Number", "We prove", "It proves", "Our time over its"]]
    files: list[list[object]] = [["File", *(f"{solver} s" for solver in SOLVERS)]]
    for folder, name in SETS.items():
        pairs = []
        for file, _, optimum, _ in chosen(options.data, folder, options.files):
            if Path(file).stem in options.without:
                continue
            job = options.data / file, optimum, options.seconds
            pairs.append([in_own_process(SOLVERS[solver], *job) for solver in options.solvers])
            cells = (f"{seconds:.1f}" if seconds < math.inf else "open" for seconds in pairs[-1])
            files.append([Path(file).stem, *cells])
            print(*files[-1], flush=True)
        if pairs and options.solvers == list(SOLVERS):
            sets.append(summary(name, pairs, options.seconds))
            print(*sets[-1], flush=True)
    if len(sets) > len(SETS) and options.files == "*":
        replace_table("provers", sets)
        replace_table("provers by file", files)


if __name__ == "__main__":
    main()
