"""The `pvassay` command."""

import atexit
import gc
import sys
from importlib import import_module
from typing import Annotated

import typer

from pvassay_shared.errors import PvassayError

BAD_INPUT = 2

# In the order of the help. Each imports what it needs when it runs, so that the help comes at once.
_COMMAND_MODULES = (
    *("evaluate", "losses", "contracts", "capacity_test"),
    *("logs", "das_check", "details", "verify"),
    *("ect", "pvies", "solar_day"),
    *("demo", "serve", "upload"),
    *("gateway", "worker", "migrate", "keys"),
)

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)

for module in _COMMAND_MODULES:
    app.add_typer(import_module(f"pvassay.commands.{module}").app)


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """What a solar plant really delivered, in figures that anyone can recompute."""
    if version:
        from importlib.metadata import version as installed

        print(f"pvassay {installed('pvassay')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def main() -> None:
    # A tenth of a command's time went on searching its libraries for garbage, last of all at exit.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="pvassay")
    except PvassayError as error:
        from pvassay.terminal import print_error

        print_error(str(error))
        sys.exit(BAD_INPUT)
