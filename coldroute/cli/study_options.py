"""What the commands that run studies share: their flags, their progress and their files."""

import re
import signal
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from coldroute.cli.options import OWN_METHODS
from coldroute.cli.terminal import output, print_json, say, tell
from coldroute.instances.errors import InputError
from coldroute.plans.number_format import format_value
from coldroute.plans.text import count
from coldroute.solvers.methods import METHODS
from coldroute.solvers.own.program import is_template
from coldroute.studies.runner import Watcher
from coldroute.studies.study import Study, check_study_path
from coldroute.studies.tables import Table
from coldroute.studies.tasks import Outcome

RUNS_FOLDER = Path("coldroute-runs")

Instances = Annotated[
    list[str], typer.Argument(metavar="INSTANCE", help="Files, or bundled cases (see `list`).")
]
Methods = Annotated[
    list[str],
    typer.Option(
        "--methods",
        "--method",
        metavar="A,B",
        help=f"Methods that `list` shows, or {OWN_METHODS} NAME=METHOD names a row. Repeatable.",
    ),
]
Seeds = Annotated[
    str, typer.Option(metavar="N", help="How many seeds from 0, or which: 3,7,9 or 1-10.")
]
RunLimit = Annotated[float, typer.Option("--time-limit", min=0, help="Seconds for each run.")]
Prove = Annotated[
    float | None,
    typer.Option(min=0, metavar="S", help="Also run exact once a case, this long, for a bound."),
]
Processes = Annotated[
    int | None,
    typer.Option("--workers", min=1, max=256, help="Runs at a time. By default one a core."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]
Folder = Annotated[
    Path, typer.Option(metavar="DIR", help="Where finished runs are saved, and resumed from.")
]
Fresh = Annotated[bool, typer.Option("--fresh", help="Run again what is already saved.")]
Files = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write the table (.csv, .md, .tex, .json, .txt) or the plot (.png, .svg).",
    ),
]


class RunLog(Watcher):
    """A line on standard error for each finished run."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._done = self._total = 0
        self._told: set[str] = set()

    def began(self, reused: int, total: int) -> None:
        self._done, self._total = reused, total
        if reused:
            tell(
                f"Reusing {reused} of {count(total, 'run')} from {self._folder}; --fresh would not."
            )
        if reused < total:
            tell(f"Starting {count(total - reused, 'run')}, saved one by one in {self._folder}.")

    def finished(self, outcome: Outcome) -> None:
        self._done += 1
        verdict = outcome.status if outcome.value is None else format_value(outcome.value)
        verdict += f" ({outcome.fault.kind})" if outcome.fault and outcome.value is not None else ""
        seconds = "" if outcome.seconds is None else f" in {outcome.seconds:.1f} s"
        tell(f"  {self._done}/{self._total} {outcome.task}: {verdict}{seconds}")

    def noticed(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            tell(f"note: {text}")


def split_names(lists: list[str]) -> list[str]:
    return [name.strip() for names in lists for name in names.split(",") if name.strip()]


def split_methods(lists: list[str]) -> list[str]:
    """A command template is one method, whatever commas it holds after its first word."""
    methods = []
    for text in lists:
        if not is_template(text):
            methods += split_names([text])
            continue
        while (first := text.partition(",")[0]).strip() in METHODS or _is_function(first):
            methods.append(first.strip())
            text = text.partition(",")[2]
        methods.append(text.strip())
    return methods


def _is_function(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[^\s'\"]+:[\w.]+\s*", text))


def parse_seeds(text: str) -> int | range | list[int]:
    if re.fullmatch(r"\d{1,18}", text := text.replace(" ", "")):
        return int(text)
    if span := re.fullmatch(r"(\d{1,18})-(\d{1,18})", text):
        return range(int(span[1]), int(span[2]) + 1)
    if re.fullmatch(r"(\d{1,18},)+\d{0,18}", text):
        return [int(seed) for seed in text.split(",") if seed]
    raise InputError(f"--seeds {text}: give a count such as 10, a list such as 3,7 or a span 1-10")


def run_and_show(run: Callable[..., Study], files: list[Path], folder: Path, as_json: bool) -> None:
    """Check the files, call `run` with a folder and a watcher, then print and write the table."""
    for path in files:
        check_study_path(path)
    stop_on_termination()
    study = run(folder=folder, watcher=RunLog(folder), _outputs=files)
    try:
        print_json(_document_of(study)) if as_json else say_table(study.table)
    finally:
        # Half a table must not replace a whole one from before.
        for path in files if study.complete else ():
            study.write(path)
            tell(f"Wrote {path}")
    if not study.complete:
        tell("Interrupted. The same command goes on from here.")
        raise typer.Exit(130)
    if not any(line.summary.plans for line in study.lines):
        raise typer.Exit(2 if all(outcome.refused for outcome in study.outcomes) else 1)
    if not any(task.method == "exact" for task in study.tasks):
        tell("For bounds and true gaps, add --prove 60. The saved runs are reused.")


def stop_on_termination() -> None:
    """A kill ends a study as Ctrl-C does, with its workers."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def say_table(table: Table) -> None:
    say(table.to_text(output.width if output.is_terminal else None).rstrip("\n"))


def _document_of(study: Study) -> dict[str, Any]:
    return study.table.to_dict() | {"complete": study.complete}
