"""`coldroute verdict`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from coldroute import studies
from coldroute.cli import options, study_options
from coldroute.cli.terminal import print_json, say, tell

_METHOD = typer.Argument(metavar="METHOD", help=f"A method of `list`, or {options.OWN_METHODS}")
_CASES = typer.Argument(
    metavar="CASES",
    help="Folders, files, or the library's cases, families (joint) and patterns ('*-20')."
    " By default the whole library.",
)
_RIVALS = typer.Option("--rivals", "--rival", metavar="A,B", help="Methods to test it against.")
_PROVE = typer.Option(
    min=0,
    metavar="S",
    help="Seconds of exact for each open case that has not had as long."
    " By default 60, for cases without a stored bound.",
)
_OUT = typer.Option(
    "--out",
    metavar="PATH",
    help="A folder for all tables and the profile, or one .csv, .md, .tex, .json, .png or .svg.",
)
REFUTED = 3


def verdict(
    method: Annotated[str, _METHOD],
    sources: Annotated[list[str] | None, _CASES] = None,
    rivals: Annotated[list[str], _RIVALS] = ["ialns"],  # noqa: B006
    seeds: study_options.Seeds = "1",
    time_limit: study_options.RunLimit = 10.0,
    iterations: options.Iterations = None,
    prove: Annotated[float | None, _PROVE] = None,
    objective: options.ObjectiveOption = "cost",
    workers: study_options.Processes = None,
    scheduler: study_options.Scheduler = None,
    folder: study_options.Folder = study_options.RUNS_FOLDER,
    fresh: study_options.Fresh = False,
    paths: Annotated[list[Path] | None, _OUT] = None,
    as_json: options.AsJson = False,
) -> None:
    """Measure a heuristic against proved optima, and test it against its rivals."""
    study_options.stop_on_termination()
    try:
        found = studies.verdict(
            method,
            sources or "library",
            rivals=study_options.split_methods(rivals),
            seeds=study_options.parse_seeds(seeds),
            time_limit=time_limit,
            iterations=iterations,
            objective=objective,
            prove=prove,
            workers=workers,
            scheduler=scheduler,
            folder=folder,
            fresh=fresh,
            watcher=study_options.RunLog(folder),
            _outputs=paths or [],
        )
    except KeyboardInterrupt:
        tell("Interrupted. The same command goes on from here.")
        raise typer.Exit(130) from None
    try:
        print_json(found.to_dict()) if as_json else _say_tables(found)
    finally:
        for path in paths or ():
            found.write(path)
            tell(f"Wrote {path}")
    if found.faults:
        raise typer.Exit(REFUTED)
    name = found.cases.rows[0][1]
    if not any(row["plans"] for row in found.cases.to_records() if row["method"] == name):
        raise typer.Exit(1)


def _say_tables(found: studies.Verdict) -> None:
    # The summary repeats the title and the notes.
    study_options.say_table(replace(found.cases, title="", notes=()))
    for table in (found.summary, found.tests):
        if table.rows or table.notes:
            say()
            study_options.say_table(table)
