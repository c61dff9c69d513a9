"""`coldroute compare` and `coldroute sweep`, which differ in one flag and one default."""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from coldroute import studies
from coldroute.cli import options, studying
from coldroute.instances.errors import InputError

_VARY = typer.Option(
    metavar="FIELD=A,B,C",
    help="A field and its values, as in vans.count=6,7,8 or first=10,20. Repeat for a grid.",
)


def _command(sweeping: bool, default_methods: list[str]) -> Callable[..., None]:
    def command(
        sources: studying.Instances,
        vary: Annotated[list[str] | None, _VARY] = None,
        methods: studying.Methods = default_methods,
        seeds: studying.Seeds = "1",
        time_limit: studying.RunLimit = 60.0,
        iterations: options.Iterations = None,
        prove: studying.Prove = None,
        objective: options.ObjectiveOption = "cost",
        formulation: options.Formulation = "auto",
        workers: studying.Processes = None,
        scheduler: studying.Scheduler = None,
        folder: studying.Folder = studying.RUNS_FOLDER,
        fresh: studying.Fresh = False,
        files: studying.Files = None,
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
            studying.split_names(methods),
            seeds=studying.parse_seeds(seeds),
            time_limit=time_limit,
            iterations=iterations,
            objective=objective,
            formulation=formulation,
            prove=prove,
            workers=workers,
            scheduler=scheduler,
            fresh=fresh,
        )
        studying.run_and_show(run, files or [], folder, as_json)

    return command


def parse_grid(assignments: list[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for assignment in assignments:
        field, _, text = (part.strip() for part in assignment.partition("="))
        values = options.parse_value(f"[{text}]")
        if not isinstance(values, list):
            values = [options.parse_value(value) for value in studying.split_names([text])]
        if not field or not values:
            raise InputError(f"--vary {assignment}: write FIELD=A,B,C, as in vans.count=6,7,8")
        grid.setdefault(field, []).extend(values)
    return grid


compare = _command(False, ["greedy,ialns,exact"])
compare.__name__, compare.__doc__ = "compare", "Run methods on cases over seeds, into one table."
sweep = _command(True, ["exact"])
sweep.__name__, sweep.__doc__ = "sweep", "Solve a case for each value of a field, into one table."
