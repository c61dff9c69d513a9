"""`coldroute study`: a paper's tables, run again."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli import options, study_options
from coldroute.cli.terminal import print_json, say, tell
from coldroute.instances.errors import InputError
from coldroute.instances.output_files import check_outputs, write_atomically
from coldroute.studies.runner import Interrupted, run_tasks
from coldroute.studies.tables import FORMATS, Table

MOST_SEEDS = 1000

Name = Annotated[str, typer.Argument(metavar="NAME", help="sun, wang, yang or yan.")]
Numbers = Annotated[
    list[str] | None,
    typer.Option("--tables", "--table", metavar="N,M", help="Only these of the paper's tables."),
]
Full = Annotated[
    bool,
    typer.Option("--full/--quick", help="Every case and ten seeds, or a few cases and one seed."),
]
Solomon = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder of Solomon's files, for wang and yang."),
]
Seeds = Annotated[
    str | None, typer.Option(metavar="N", help="How many seeds from 0, or which: 3,7,9 or 1-10.")
]
RunLimit = Annotated[
    float | None, typer.Option("--time-limit", min=0, help="Seconds a run. Quick 2, full 10.")
]
Prove = Annotated[
    float | None,
    typer.Option(min=0, metavar="S", help="Seconds of exact a case, or 0. Quick 10, full 120."),
]
Files = Annotated[
    list[Path] | None,
    typer.Option("--out", metavar="FILE", help="Write the tables: .md, .tex, .txt, .json, .csv."),
]


def study(
    name: Name,
    tables: Numbers = None,
    full: Full = False,
    solomon: Solomon = None,
    seeds: Seeds = None,
    time_limit: RunLimit = None,
    iterations: options.Iterations = None,
    prove: Prove = None,
    first: options.First = None,
    workers: study_options.Processes = None,
    scheduler: study_options.Scheduler = None,
    folder: study_options.Folder = study_options.RUNS_FOLDER,
    fresh: study_options.Fresh = False,
    files: Files = None,
    as_json: options.AsJson = False,
) -> None:
    """Rerun a paper's tables, beside its figures and the optimum or a bound."""
    from coldroute.studies.papers import PaperStudy
    from coldroute.studies.papers.runs import FULL, QUICK

    given = {"seeds": _seeds(seeds), "time_limit": time_limit, "prove": prove}
    chosen: dict = {key: value for key, value in given.items() if value is not None}
    effort = replace(FULL if full else QUICK, iterations=iterations, **chosen)
    numbers = study_options.split_names(tables or [])
    paper = PaperStudy(name, effort, full=full, numbers=numbers, solomon=solomon, first=first)
    for path in files or []:
        _check_file(path, len(paper.designs))
    check_outputs(files or [], paper.inputs)
    minutes = sum(task.options["time_limit"] for task in paper.tasks) / 60
    tell(f"The runs take at most {minutes:,.1f} minutes of one core, compilation aside.")
    study_options.stop_on_termination()
    log, complete = study_options.RunLog(folder), True
    try:
        outcomes = run_tasks(
            paper.tasks,
            folder=folder,
            fresh=fresh,
            workers=workers,
            scheduler=scheduler,
            watcher=log,
        )
    except Interrupted as stop:
        outcomes, complete = stop.outcomes, False
    results = paper.tables(outcomes)
    try:
        _show(results, complete, as_json)
    finally:
        # Half a table must not replace a whole one from before.
        for path in (files or []) if complete else []:
            write_atomically(path, _rendered(results, path.suffix.lower()))
            tell(f"Wrote {path}")
    if not complete:
        tell("Interrupted. The same command goes on from here.")
        raise typer.Exit(130)
    if not any(outcome.plan or outcome.document.get("front") for outcome in outcomes):
        raise typer.Exit(1)


def _seeds(text: str | None) -> tuple[int, ...] | None:
    if text is None:
        return None
    parsed = study_options.parse_seeds(text)
    seeds = range(parsed) if isinstance(parsed, int) else parsed
    if not 1 <= len(seeds) <= MOST_SEEDS:
        raise InputError(f"--seeds {text}: a study takes from 1 to {MOST_SEEDS} seeds")
    return tuple(dict.fromkeys(seeds))


def _check_file(path: Path, tables: int) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"a study's file ends in one of {', '.join(FORMATS)}", str(path))
    if path.suffix.lower() == ".csv" and tables > 1:
        raise InputError("a CSV file holds one table; choose it with --tables", str(path))


def _show(tables: list[Table], complete: bool, as_json: bool) -> None:
    if as_json:
        print_json(_document(tables, complete))
        return
    for table in tables:
        say("")
        study_options.say_table(table)


def _document(tables: list[Table], complete: bool) -> dict:
    return {"complete": complete, "tables": [table.to_dict() for table in tables]}


def _rendered(tables: list[Table], suffix: str) -> str:
    if suffix == ".json":
        return json.dumps(_document(tables, True), indent=1) + "\n"
    return "\n".join(FORMATS[suffix](table) for table in tables)
