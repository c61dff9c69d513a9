"""Wang et al. (2018), Tables 4 to 6."""

from functools import partial
from pathlib import Path

from coldroute.instances.recipes import wang
from coldroute.studies.papers.design import Design, Entry, figures, solomon_files

QUICK_CASES = ("R101_25", "C101_25", "RC101_25", "R201_100")
CAVEAT = (
    "The published totals cannot be recomputed: C101_25 is given as 185.36, though its shortest "
    "routes are 191.3 km at 2.5 a km. The paper gives one plan of each front; a rerun shows the "
    "cheapest."
)


def _entries(table: str, rival: str, folder: Path | None, full: bool) -> list[Entry]:
    rows = {name: row for name, row in figures(table).items() if full or name in QUICK_CASES}
    paths, entries = solomon_files(folder, [name.split("_")[0] for name in rows]), []
    for name, row in rows.items():
        source, customers = name.split("_")
        case = wang(paths[source], first=int(customers))
        for method in ("st-vnsga", rival):
            freshness = {"freshness": row[f"{method} freshness"] / 100}
            entries.append(Entry(name, method, case, method, row[f"{method} cost"], freshness))
    return entries


TABLES = {
    4: Design("space-time or spatial clusters", partial(_entries, "wang-4", "vnsga"), CAVEAT),
    5: Design("narrow and wide windows", partial(_entries, "wang-5", "vnsga"), CAVEAT),
    6: Design("with and without VNS", partial(_entries, "wang-6", "st-nsga2"), CAVEAT),
}
