"""Sun et al. (2024), Tables 7 to 12."""

from functools import partial
from pathlib import Path

from coldroute.instances.generator import generate
from coldroute.instances.loader import load
from coldroute.studies.papers.design import Design, Entry, figures

CASE = "shanghai-30"
QUICK_RATIOS = ("0.4:0.6-6",)
NO_ROUTES = (
    "The published totals cannot be recomputed: the paper prints no routes, and its fixed costs "
    "need more trucks than its fleet has. The difference from a rerun is no saving."
)
NO_CASES = "The paper's cases are not published. These are generated to the same description."


def _starts(_: Path | None, full: bool) -> list[Entry]:
    case = load(CASE)
    return [
        Entry(CASE, method, case, method, row["cost"], {"satisfaction": row["satisfaction"] / 100})
        for method, row in figures("sun-7").items()
    ]


def _searches(_: Path | None, full: bool) -> list[Entry]:
    case = load(CASE)
    return [
        Entry(f"from {start}", method, case, method, cost, start=start)
        for start, row in figures("sun-8").items()
        for method, cost in row.items()
    ]


def _floors(_: Path | None, full: bool) -> list[Entry]:
    return [
        Entry(
            CASE,
            f"floor {floor}",
            load(CASE, overrides={"rules.min_satisfaction": float(floor)}),
            "ialns-paper",
            row["cost"],
            {"satisfaction": row["satisfaction"] / 100},
        )
        for floor, row in figures("sun-9").items()
    ]


def _mixes(table: str, _: Path | None, full: bool) -> list[Entry]:
    """A row such as 30-0.4:0.6-6 gives customers, hard to soft, and those only a truck reaches."""
    entries = []
    for name, row in figures(table).items():
        if full or name.endswith(QUICK_RATIOS):
            customers, ratio, truck_only = name.split("-")
            hard, soft = map(float, ratio.split(":"))
            share = round(hard / (hard + soft), 2)
            case = generate(int(customers), hard_share=share, truck_only=int(truck_only))
            entries += [Entry(name, method, case, method, cost) for method, cost in row.items()]
    return entries


TABLES = {
    7: Design("the three starts", _starts, NO_ROUTES),
    8: Design("IALNS with and without route recombination", _searches, NO_ROUTES),
    9: Design("floors on satisfaction", _floors, NO_ROUTES),
    10: Design("hard to soft windows, 30 customers", partial(_mixes, "sun-10"), NO_CASES),
    11: Design("hard to soft windows, 40 customers", partial(_mixes, "sun-11"), NO_CASES),
    12: Design("hard to soft windows, 50 customers", partial(_mixes, "sun-12"), NO_CASES),
}
