"""What the tests share: where the data is, and a way to run the command."""

import csv
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
INPUTS = ROOT / "tests" / "inputs"
BENCHMARKS = Path(os.environ.get("COLDROUTE_BENCHMARKS") or ROOT.parent / "shared" / "benchmarks")

needs_benchmarks = pytest.mark.skipif(
    not BENCHMARKS.is_dir(),
    reason="no public benchmark files; name their folder in COLDROUTE_BENCHMARKS",
)

with (CASES / "optima.csv").open() as file:
    REFERENCE = {row["case"]: float(row["value"]) for row in csv.DictReader(file)}


def coldroute(*arguments, **options):
    command = [sys.executable, "-m", "coldroute", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)
