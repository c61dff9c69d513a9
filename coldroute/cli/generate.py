"""`coldroute generate`: a seeded case like the Shanghai one."""

import json
from pathlib import Path
from typing import Annotated

import typer

from coldroute.cli.options import Overrides, Seed, parse_overrides
from coldroute.cli.terminal import print_json, tell
from coldroute.instances import generator
from coldroute.instances.errors import InputError
from coldroute.instances.saving import check_writable, write_atomically


def generate(
    customers: Annotated[int, typer.Argument(help="How many customers, up to 5,000.")] = 30,
    seed: Seed = 0,
    hard_share: Annotated[float, typer.Option(help="Share of hard time windows.")] = 0.4,
    satellites: Annotated[int, typer.Option(help="How many satellites; 0 for trucks alone.")] = 3,
    truck_only: Annotated[
        int, typer.Option(help="How many customers shut before any van can reach them.")
    ] = 0,
    overrides: Overrides = None,
    out: Annotated[
        Path | None, typer.Option(help="The .json file to write, in place of standard output.")
    ] = None,
) -> None:
    """Make a feasible case like the Shanghai one. A seed always gives the same case."""
    if out:
        check_writable(out)
        if out.suffix.lower() != ".json":
            raise InputError("give a name that ends in .json", str(out))
    instance = generator.generate(
        customers, seed=seed, hard_share=hard_share, satellites=satellites, truck_only=truck_only
    )
    if overrides:
        instance = instance.changed(parse_overrides(overrides))
    if out is None:
        print_json(instance.to_dict())
        return
    write_atomically(out, json.dumps(instance.to_dict(), indent=1) + "\n")
    tell(f"Wrote {instance.name} to {out}. Next: coldroute solve {out}")
