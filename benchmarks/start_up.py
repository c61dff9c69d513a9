"""The first run beside an earlier release's, and the commands that need no kernel.

    python benchmarks/start_up.py --earlier PYTHON

PYTHON is the interpreter of an environment that has the earlier release installed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from isolation import ROOT, replace_table

PLAN = ROOT / "instances" / "library" / "plans" / "joint-30.json"


def seconds(python: str, cache: str, *arguments: object) -> float:
    began, environment = time.monotonic(), os.environ | {"COLDROUTE_CACHE": cache}
    command = [python, "-P", "-m", "coldroute", *map(str, arguments)]
    subprocess.run(command, env=environment, capture_output=True, check=True, cwd=cache)
    return time.monotonic() - began


def column(python: str) -> dict[str, float]:
    """All but the first run take the best of three."""
    with tempfile.TemporaryDirectory() as cache:
        times = {"`solve shanghai-12`, empty cache": seconds(python, cache, "solve", "shanghai-12")}
        for label, arguments in {
            "`solve shanghai-12`": ("solve", "shanghai-12"),
            "`--help`": ("--help",),
            "`check`": ("check", "joint-30", PLAN),
            "`convert`": ("convert", "shanghai-30", "--out", Path(cache, "case.toml")),
            "`model shanghai-8`": ("model", "shanghai-8"),
        }.items():
            times[label] = min(seconds(python, cache, *arguments) for _ in range(3))
        return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earlier", required=True, metavar="PYTHON")
    earlier, ours = column(parser.parse_args().earlier), column(sys.executable)
    rows = [[label, f"{ours[label]:.1f} s", f"{earlier[label]:.1f} s"] for label in ours]
    print(replace_table("start", [["from start to exit", "now", "commit 7693d5e"], *rows]))


if __name__ == "__main__":
    main()
