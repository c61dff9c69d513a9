"""`coldroute list`."""

from typing import Annotated, Any, Literal

import typer

from coldroute.cli import options
from coldroute.cli.terminal import print_json, say
from coldroute.instances.loader import bundled_names, load
from coldroute.plans.text import format_gap, table
from coldroute.solvers.methods import FRONT_METHODS, METHODS, Method

Topic = Literal["cases", "library", "methods"]


def list_all(
    topic: Annotated[Topic | None, typer.Argument(help="Only this part.")] = None,
    as_json: options.AsJson = False,
) -> None:
    """List the bundled cases, the benchmark library and the methods."""
    sections = [
        ("library", "library", "Benchmark library, with the best known cost", _library),
        ("cases", "cases", "Cases", _cases),
        ("methods", "methods", "Methods for solve", lambda: _methods(METHODS)),
        ("methods", "front_methods", "Methods for front", lambda: _methods(FRONT_METHODS)),
    ]
    chosen = [(key, title, rows()) for part, key, title, rows in sections if topic in (None, part)]
    if as_json:
        print_json({key: rows for key, _, rows in chosen})
        return
    blocks = [
        [title, *table(list(rows[0]), [[_cell(*field) for field in row.items()] for row in rows])]
        for _, title, rows in chosen
    ]
    say("\n\n".join(map("\n".join, blocks)))


def _cases() -> list[dict[str, Any]]:
    cases = [(name, load(name)) for name in bundled_names()]
    rows: list[dict[str, Any]] = [
        {"name": name, **{k: len(getattr(case, k)) for k in ("customers", "depots", "satellites")}}
        for name, case in cases
    ]
    return sorted(rows, key=lambda row: (row["name"].split("-")[0], row["customers"]))


def _library() -> list[dict[str, Any]]:
    from coldroute.studies.library import entries

    fields = ("name", "cost", "bound", "gap", "status", "options")
    return [{field: getattr(entry, field) for field in fields} for entry in entries()]


def _methods(methods: dict[str, Method]) -> list[dict[str, Any]]:
    return [{"name": name, "summary": method.summary} for name, method in methods.items()]


def _cell(field: str, value: Any) -> str:
    if isinstance(value, float):
        return format_gap(value) if field == "gap" else f"{value:.4f}"
    return "" if value is None else str(value)
