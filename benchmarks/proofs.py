"""What `coldroute solve` proves, and how fast. Writes the tables of docs/figures.md.

    python benchmarks/proofs.py [TABLE ...] [--data FOLDER]
    python benchmarks/proofs.py --each --data FOLDER [--seconds 60]

Each run is the command itself in a fresh process, so start-up and heuristics are included.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from statistics import fmean, median
from typing import Any

from isolation import replace_table
from public_data import add_folder_option, entries

import coldroute as cr
from coldroute.instances.recipes import RECIPES

HEADER = ["Case", "Limit s", "After IALNS", "Cost", "Root gap", "Gap", "Nodes", "Seconds", "MB"]
WANG = ("R101", "C101", "RC101")
YANG = ("C201", "C202", "R201", "R202", "RC201", "RC202")
Table = list[list[str]]


def solve(source: cr.Instance | Path | str, limit: float, *flags: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(source, cr.Instance):
            cr.save(source, source := Path(folder, "case.json"))
        command = ["-m", "coldroute", "solve", str(source), "--json", "--time-limit", str(limit)]
        with Path(folder, "plan.json").open("w+") as output:
            began, peak = time.monotonic(), 0.0
            process = subprocess.Popen(
                [sys.executable, *command, *flags], stdout=output, stderr=subprocess.DEVNULL
            )
            while process.poll() is None:
                peak = max(peak, megabytes(process.pid))
                time.sleep(0.05)
            output.seek(0)
            if process.returncode == 2:
                return {"status": "refused", "cost": None, "bound": None, "seconds": 0.0}
            return json.load(output) | {"seconds": time.monotonic() - began, "megabytes": peak}


def megabytes(pid: int) -> float:
    """The resident memory of a process and its children, where /proc tells it."""
    with suppress(OSError):
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        return pages / 256 + sum(megabytes(int(child)) for child in children)
    return 0.0


def verdict(plan: dict[str, Any]) -> str:
    if plan["status"] == "optimal":
        return "proved"
    if plan["status"] in ("refused", "infeasible"):
        return plan["status"]
    return "no bound" if plan["gap"] is None else f"{plan['gap']:.2%}"


def row(
    name: str, source: cr.Instance | Path | str, limit: float, *flags: str, optimum: float = 0.0
) -> list[str]:
    plan = solve(source, limit, *flags)
    assert not optimum or (plan["bound"] or 0) < optimum + 1e-3 < plan["cost"] + 2e-3, name
    facts, cost = plan["provenance"], plan["cost"]
    searched = next(stage["cost"] for stage in facts["stages"] if stage["name"] == "IALNS")
    root = facts.get("root_bound")
    cells = [name, f"{limit:g}", f"{searched:.2f}" if searched else "none", f"{cost:.4f}"]
    cells += [f"{1 - root / cost:.1%}" if root else "none", verdict(plan)]
    cells += [f"{facts.get('nodes', 0):,}", f"{plan['seconds']:.1f}", f"{plan['megabytes']:.0f}"]
    print(*cells, flush=True)
    return cells


def bundled(_: Path) -> Table:
    floor = "rules.min_satisfaction"
    return [
        HEADER,
        row("`shanghai-30`", "shanghai-30", 120),
        *(
            row(f"`shanghai-30`, floor {value}", "shanghai-30", 120, "--set", f"{floor}={value}")
            for value in (0.6, 0.9, 0.95)
        ),
        *(row(f"`{name}`", name, 300) for name in ("metro-40", "metro-50", "yan-30")),
        *(row(f"`{name}`", name, 60) for name in ("rush-8", "fresh-8")),
    ]


def joint(_: Path) -> Table:
    """The seed played no part in tuning."""
    rows = [HEADER]
    for size, satellites, limit in ((50, 5, 120), (60, 3, 120), (75, 4, 300), (100, 3, 600)):
        case = cr.generate(size, satellites=satellites, seed=101)
        rows.append(row(f"{size} customers, {satellites} satellites", case, limit))
    return rows


def real_fleets(_: Path) -> Table:
    """Two types of van, one of them open, road times with closed roads, and optional customers."""
    rows = [HEADER]
    for size, seed in ((25, 101), (25, 102), (25, 103), (40, 101)):
        case = cr.generate(size, seed=seed, van_types=2, road_times=True, optional_share=0.25)
        rows.append(row(f"{size} customers, seed {seed}", case, 180))
    return rows


def mixed_fleet(data: Path) -> Table:
    """Golden's files with 50 customers, whose optima are published to three decimals."""
    rows = [HEADER]
    for file, _, optimum, _ in entries(data):
        if optimum and file.startswith("mixed_fleet/c50_"):
            rows.append(row(Path(file).stem, data / file, 120, optimum=optimum))
    return rows


def dellaert(data: Path) -> Table:
    rows = [["Customers", "Limit s", "Proved", "Median s", "Slowest s", "Mean root gap", "Most MB"]]
    for size, limit in ((15, 30), (30, 120), (50, 300), (100, 600)):
        plans = []
        for file, _, optimum, _ in entries(data):
            if optimum and fnmatch(file, f"dellaert/*,{size}.txt"):
                plans.append(plan := solve(data / file, limit))
                print(file, verdict(plan), f"{plan['seconds']:.1f}", flush=True)
                assert (plan["bound"] or 0) < optimum + 1e-3 < plan["cost"] + 2e-3, file
        seconds = [plan["seconds"] for plan in plans]
        proved = f"{sum(plan['status'] == 'optimal' for plan in plans)} of {len(plans)}"
        root = fmean(1 - plan["provenance"]["root_bound"] / plan["cost"] for plan in plans)
        figures = f"{median(seconds):.1f}", f"{max(seconds):.1f}", f"{root:.1%}"
        rows.append(
            [str(size), str(limit), proved, *figures, f"{max(p['megabytes'] for p in plans):.0f}"]
        )
    return rows


def transfer(_: Path) -> Table:
    """What each rule of transfer costs on `shanghai-30`."""
    rows = [
        [
            "Floor",
            "Minutes a drop",
            "`stocked`",
            "`timed`",
            "`synchronised`",
            "Over `timed`",
            "Slowest proof s",
        ]
    ]
    for floor, service in ((0.6, 0), (0.8, 0), (0.9, 0), (0.8, 20)):
        changes = {"rules.min_satisfaction": floor, "satellites.*.service": service}
        plans = [
            solve(cr.load("shanghai-30", overrides=changes | {"rules.transfer": rule}), 300)
            for rule in ("stocked", "timed", "synchronised")
        ]
        assert all(plan["status"] == "optimal" for plan in plans), changes
        costs, slowest = [plan["cost"] for plan in plans], max(plan["seconds"] for plan in plans)
        figures = *(f"{cost:.2f}" for cost in costs), f"{costs[2] / costs[1] - 1:.1%}"
        rows.append([f"{floor:g}", str(service), *figures, f"{slowest:.1f}"])
    return rows


def public(data: Path) -> Table:
    known = [entry for entry in entries(data) if entry.value]
    rows = [["Files", "Limit s", "Proved", "Slowest proof s", "Left open"]]
    for name, limit, chosen in (
        ("Two-echelon E-n13", 60, [e for e in known if "E-n13" in e.file]),
        ("Two-echelon Set 2a: 21 and 32 customers", 300, [e for e in known if "Set2a" in e.file]),
        ("Two-echelon Set 2b: 50 customers", 300, [e for e in known if "Set2b" in e.file]),
        ("Two-echelon Set 4a: 50 customers", 300, [e for e in known if "Set4a" in e.file]),
    ):
        seconds, left = [], []
        for entry in chosen:
            first = ["--first", str(entry.first)] if entry.first else []
            plan = solve(data / entry.file, limit, *first)
            print(entry.file, *first, verdict(plan), f"{plan['seconds']:.1f}", flush=True)
            assert (plan["bound"] or 0) < entry.value + 1e-3
            assert not entry.optimal or entry.value < plan["cost"] + 1e-3
            if plan["status"] == "optimal":
                seconds.append(plan["seconds"])
            else:
                left.append(f"{Path(entry.file).stem} {verdict(plan)}")
        proved = f"{len(seconds)} of {len(chosen)}"
        slowest = f"{max(seconds):.1f}" if seconds else "–"
        rows.append([name, str(limit), proved, slowest, ", ".join(left) or "none"])
    return rows


def recipe_cell(recipe: str, file: Path, size: int, limit: float) -> str:
    with warnings.catch_warnings(action="ignore"):
        plan = solve(RECIPES[recipe](file, first=size), limit)
    print(recipe, file.stem, size, verdict(plan), f"{plan['seconds']:.1f}", flush=True)
    return f"proved in {plan['seconds']:.1f} s" if plan["status"] == "optimal" else verdict(plan)


def wang(data: Path) -> Table:
    rows = [["File", "25 customers", "50", "100"]]
    for name in WANG:
        file = data / "solomon" / f"{name}.txt"
        rows.append([name, *(recipe_cell("wang", file, size, 60) for size in (25, 50, 100))])
    return rows


def yang(data: Path) -> Table:
    rows = [["File", "25 customers", "50"]]
    for file in sorted((data / "solomon").glob("*.txt")):
        name = f"**{file.stem}**" if file.stem in YANG else file.stem
        rows.append([name, *(recipe_cell("yang", file, size, 120) for size in (25, 50))])
    return rows


def each_file(data: Path, limit: float) -> None:
    """Any folder. A bound above a known value fails."""
    for file, first, value, _ in entries(data):
        plan = solve(data / file, limit, *(["--first", str(first)] if first else []))
        print(
            file, first or "", plan["cost"], verdict(plan), f"{plan['seconds']:.1f} s", flush=True
        )
        assert value is None or (plan["bound"] or 0) <= value + 0.01, f"the best known is {value}"


def main() -> None:
    own, published = (
        (bundled, joint, real_fleets, transfer),
        (mixed_fleet, dellaert, public, wang, yang),
    )
    tables = {table.__name__: table for table in (*own, *published)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=", ".join(tables))
    add_folder_option(parser)
    parser.add_argument("--each", action="store_true", help="prove each file; write no table")
    parser.add_argument("--seconds", type=float, default=60, help="the limit with --each")
    arguments = parser.parse_args()
    solve("shanghai-8", 60)  # Compiles the kernels, which no figure should include.
    if arguments.each:
        each_file(arguments.data, arguments.seconds)
        return
    for name in arguments.tables or tables:
        if tables[name] in published and not arguments.data.is_dir():
            print(f"Skipping {name}: give the folder of the public files with --data.")
            continue
        print(replace_table(name, tables[name](arguments.data)), end="\n\n")


if __name__ == "__main__":
    main()
