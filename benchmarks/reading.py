"""How long instances take to load and to screen, beside merely parsing the same files.

Run: python benchmarks/reading.py
"""

import csv
import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import openpyxl

import coldroute as cr
from coldroute.instances.arrays.distances import distance_matrix
from coldroute.solvers.diagnosis import obstacles


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def parse_workbook(path: Path) -> object:
    return [list(sheet.values) for sheet in openpyxl.load_workbook(path, read_only=True)]


def parse_json(path: Path) -> object:
    return json.loads(path.read_bytes())


def parse_csv(path: Path) -> object:
    with path.open(newline="") as file:
        return list(csv.reader(file))


def main(folder: Path) -> None:
    print("| work | coldroute, s | parsing alone, s |\n|---|---|---|")
    for size in (1_000, 5_000):
        instance = cr.generate(size, seed=1)
        for suffix, parse in ((".xlsx", parse_workbook), (".json", parse_json)):
            cr.save(instance, path := folder / f"{size}{suffix}")
            ours, bare = seconds(partial(cr.load, path)), seconds(partial(parse, path))
            print(f"| load {size:,} customers, {suffix} | {ours:.2f} | {bare:.3f} |")
    instance = cr.load(folder / "1000.json")
    ids, matrix = [node.id for node in instance.nodes], folder / "km.csv"
    with matrix.open("w", newline="") as file:
        rows = zip(ids, distance_matrix(instance).round(2).tolist(), strict=True)
        csv.writer(file).writerows([["km", *ids], *([name, *row] for name, row in rows)])
    ours = seconds(partial(instance.changed, {"distance": {"matrix": matrix}}))
    bare = seconds(partial(parse_csv, matrix))
    print(f"| load their distance matrix, .csv | {ours:.2f} | {bare:.3f} |")
    for size in (100, 5_000):
        spent = seconds(partial(obstacles, cr.generate(size, seed=1)))
        print(f"| quick proofs of no plan, {size:,} customers | {spent:.3f} | |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
