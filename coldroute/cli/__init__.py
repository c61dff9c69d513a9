"""The command line. Each command lives in a module of its own, and imports heavy things late."""

import atexit
import gc
import sys
import warnings
from typing import Annotated

import typer

from coldroute.cli.catalogue import list_all
from coldroute.cli.check import check
from coldroute.cli.compile import compile_kernels
from coldroute.cli.convert import convert
from coldroute.cli.experiments import compare, sweep
from coldroute.cli.front import front
from coldroute.cli.gap import gap
from coldroute.cli.generate import generate
from coldroute.cli.init import init
from coldroute.cli.model import model
from coldroute.cli.report import report
from coldroute.cli.solve import solve
from coldroute.cli.study import study
from coldroute.cli.terminal import fail, show_warning
from coldroute.cli.verdict import verdict
from coldroute.instances.errors import InputError


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"coldroute {version('coldroute')}")
        raise typer.Exit


app = typer.Typer(
    help="Plan deliveries of perishable goods, and prove how good the plan is.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


_COMMANDS = (
    solve, check, gap, front, model, report, compare, sweep, verdict, study, init, convert,
    generate,
)  # fmt: skip
for command in _COMMANDS:
    app.command()(command)
app.command("compile")(compile_kernels)
app.command("list")(list_all)


@app.callback()
def _start(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    warnings.showwarning = show_warning


def main() -> None:
    # Numba and Pyomo load as a great many lasting objects, which collections would only rescan.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="coldroute")
    except InputError as error:
        fail(error)
        sys.exit(2)
