"""Time one study on one worker and on two, from the command's start to its end."""

import json
import subprocess
import sys
import tempfile
import time

STUDY = ["compare", "metro-50", "--methods", "ialns", "--time-limit", "600", "--json"]


def run(workers: int, seeds: int, iterations: int) -> tuple[float, list[dict]]:
    with tempfile.TemporaryDirectory() as folder:
        flags = {"workers": workers, "seeds": seeds, "iterations": iterations, "folder": folder}
        command = [sys.executable, "-m", "coldroute", *STUDY]
        command += [f"--{name}={value}" for name, value in flags.items()]
        began = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        seconds = time.perf_counter() - began
    return seconds, [row | {"seconds": None} for row in json.loads(done.stdout)["rows"]]


def main() -> None:
    run(1, 1, 1)  # Compiles, if that is still to do.
    print(f"start-up     {run(1, 1, 1)[0]:5.1f} s")
    (one, first), (two, second) = (run(workers, 12, 80_000) for workers in (1, 2))
    print(f"one worker   {one:5.1f} s\ntwo workers  {two:5.1f} s, {one / two:.2f} times as fast")
    print(f"the tables are {'the same' if first == second else 'DIFFERENT'}")


if __name__ == "__main__":
    main()
