"""`coldroute compare` and `coldroute sweep`, which differ in one flag and one default."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from coldroute import studies
from coldroute.cli import options, study_options
from coldroute.instances.errors import InputError

_VARY = typer.Option(
    metavar="FIELD=A,B,C",
    help="A field and its values, as in vans.count=6,7,8 or first=10,20. Repeat for a grid.",
)


def _command(sweeping: bool, default_methods: list[str]) -> Callable[..., None]:
    def command(
        sources: study_options.Instances,
        vary: Annotated[list[str] | None, _VARY] = None,
        methods: study_options.Methods = default_methods,
        seeds: study_options.Seeds = "1",
        time_limit: study_options.RunLimit = 60.0,
        iterations: options.Iterations = None,
        prove: study_options.Prove = None,
        objective: options.ObjectiveOption = "cost",
        formulation: options.Formulation = "auto",
        workers: study_options.Processes = None,
        scheduler: study_options.Scheduler = None,
        folder: study_options.Folder = study_options.RUNS_FOLDER,
        fresh: study_options.Fresh = False,
        files: study_options.Files = None,
        overrides: options.Overrides = None,
        first: options.First = None,
        as_json: options.AsJson = False,
    ) -> None:
        if sweeping and not vary:
            raise InputError("say what to sweep, as in --vary rules.min_satisfaction=0.6,0.7,0.8")
        run = partial(
            studies.sweep,
            [options.open_instance(source, overrides, first) for source in sources],
            parse_grid(vary or []),
            study_options.split_methods(methods),
            seeds=study_options.parse_seeds(seeds),
            time_limit=time_limit,
            iterations=iterations,
            objective=objective,
            formulation=formulation,
            prove=prove,
            workers=workers,
            scheduler=scheduler,
            fresh=fresh,
        )
        study_options.run_and_show(run, files or [], folder, as_json)

    return command


def parse_grid(assignments: list[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for assignment in assignments:
        field, _, text = (part.strip() for part in assignment.partition("="))
        values = options.parse_value(f"[{text}]")
        if not isinstance(values, list):
            values = [options.parse_value(value) for value in study_options.split_names([text])]
        if not field or not values:
            raise InputError(f"--vary {assignment}: write FIELD=A,B,C, as in vans.count=6,7,8")
        grid.setdefault(field, []).extend(values)
    return grid


compare = _command(False, ["greedy,ialns,exact"])
compare.__name__, compare.__doc__ = "compare", "Run methods on cases over seeds, into one table."
sweep = _command(True, ["exact"])
sweep.__name__, sweep.__doc__ = "sweep", "Solve a case for each value of a field, into one table."
