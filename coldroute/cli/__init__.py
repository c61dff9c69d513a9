"""The command line. Each command lives in a module of its own, and imports heavy things late."""

import sys

import typer

from coldroute.cli.generate import generate
from coldroute.cli.terminal import fail
from coldroute.instances.errors import InputError

app = typer.Typer(
    help="Plan deliveries of perishable goods, and prove how good the plan is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


@app.callback()
def _commands() -> None:
    pass


app.command()(generate)


def main() -> None:
    try:
        app(prog_name="coldroute")
    except InputError as error:
        fail(error)
        sys.exit(2)
