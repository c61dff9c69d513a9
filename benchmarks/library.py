"""Rebuild instances/library: make each case from its seed, solve it, and record the result."""

import argparse
import sys
from pathlib import Path

from coldroute.cli.study_options import RunLog
from coldroute.studies.library.builder import SECONDS, Library
from coldroute.studies.library.families import FAMILIES, NAMES, SIZES
from coldroute.studies.library.index import FOLDER, Entry, entries
from coldroute.studies.tables import Column, Table

RUNS = Path(__file__).resolve().parents[1] / "out" / "library-runs"


def overview(rows: list[Entry]) -> Table:
    def verdict(entry: Entry | None) -> str | None:
        if entry is None or entry.gap is None:
            return entry and "no bound"
        return "proved" if entry.status == "optimal" else f"{max(entry.gap, 0.001):.1%}"

    by_name = {entry.name: entry for entry in rows}
    columns = [Column("family"), Column("options"), *(Column(str(size), "s") for size in SIZES)]
    cells = [
        [name, family.options, *(verdict(by_name.get(f"{name}-{size}")) for size in SIZES)]
        for name, family in FAMILIES.items()
    ]
    proved = sum(entry.status == "optimal" for entry in rows)
    return Table(columns, cells, notes=[f"{proved} of the {len(rows)} cases are proved optimal."])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="by default every case")
    parser.add_argument("--seconds", type=float, default=SECONDS, help="for each case, on one core")
    parser.add_argument("--workers", type=int, help="cases at a time; by default one a core")
    parser.add_argument("--show", action="store_true", help="only print the overview")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"not in the library: {', '.join(sorted(unknown))}")
    library = Library(FOLDER)
    if not arguments.show:
        running = {"folder": RUNS, "workers": arguments.workers, "watcher": RunLog(RUNS)}
        library.rebuild(arguments.names or NAMES, arguments.seconds, **running)
    print(overview(entries()).to_markdown())
    for fault in library.faults:
        print(f"fault: {fault}", file=sys.stderr)
    return 1 if library.faults else 0


if __name__ == "__main__":
    sys.exit(main())
