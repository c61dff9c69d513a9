"""`coldroute generate`: a seeded case like the Shanghai one."""

from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli.options import Overrides, Seed, parse_overrides
from coldroute.cli.terminal import tell
from coldroute.instances import generator
from coldroute.instances.output_files import check_writable
from coldroute.instances.writers import instance_json, save


def generate(
    customers: Annotated[int, typer.Argument(help="How many customers, up to 5,000.")] = 30,
    seed: Seed = 0,
    hard_share: Annotated[float, typer.Option(help="Share of hard time windows.")] = 0.4,
    satellites: Annotated[int, typer.Option(help="How many satellites; 0 for trucks alone.")] = 3,
    truck_only: Annotated[
        int, typer.Option(help="How many customers shut before any van can reach them.")
    ] = 0,
    truck_types: Annotated[int, typer.Option(help="2 adds a smaller type of truck.")] = 1,
    van_types: Annotated[int, typer.Option(help="2 adds hired vans, which do not return.")] = 1,
    road_times: Annotated[
        bool, typer.Option("--road-times", help="Give asymmetric road times, with closed roads.")
    ] = False,
    optional_share: Annotated[
        float, typer.Option(help="Share of customers who may be skipped, at a cost.")
    ] = 0.0,
    transfer: Annotated[
        str,
        typer.Option(
            metavar="synchronised|timed|stocked", help="With timed, drops also take time."
        ),
    ] = "synchronised",
    supply: Annotated[
        str, typer.Option(metavar="shuttle|tour", help="A tour may drop at several satellites.")
    ] = "shuttle",
    overrides: Overrides = None,
    out: Annotated[
        Path | None, typer.Option(help="A .json, .toml or .xlsx file, in place of standard output.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the case even with --out.")
    ] = False,
) -> None:
    """Make a feasible case like the Shanghai one. A seed always gives the same case."""
    instance = generator.generate(
        customers,
        seed=seed,
        hard_share=hard_share,
        satellites=satellites,
        truck_only=truck_only,
        truck_types=truck_types,
        van_types=van_types,
        road_times=road_times,
        optional_share=optional_share,
        transfer=transfer,
        supply=supply,
    )
    if overrides:
        instance = instance.changed(parse_overrides(overrides))
    if out:
        check_writable(out, instance.origin.files)
    if as_json or out is None:
        typer.echo(instance_json(instance).encode(), nl=False)
    if out:
        save(instance, out)
        tell(f"Wrote {instance.name} to {out}. Next: coldroute solve {out}")
