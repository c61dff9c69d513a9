"""Time `coldroute report` on 1,000 customers, beside `check`, which only reads and prices."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from coldroute.reports.paths import REPORTS


def timed(folder: str, *arguments: str) -> float:
    began = time.perf_counter()
    command = [sys.executable, "-m", "coldroute", *arguments]
    subprocess.run(command, cwd=folder, capture_output=True, check=True)
    return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        timed(folder, "generate", "1000", "--out=case.json")
        timed(folder, "solve", "case.json", "--method=ialns", "--time-limit=8", "--out=plan.json")
        print(f"{'check':<9}{timed(folder, 'check', 'case.json', 'plan.json'):5.1f} s")
        for suffix in REPORTS:
            seconds = timed(folder, "report", "case.json", "plan.json", f"--out=a{suffix}")
            megabytes = Path(folder, f"a{suffix}").stat().st_size / 1e6
            print(f"{suffix:<9}{seconds:5.1f} s{megabytes:6.1f} MB")


if __name__ == "__main__":
    main()
