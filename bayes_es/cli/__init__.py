"""The `bayes-es` command.

Each module of `commands` is one subcommand: its function `command`, under the module's name.
Those modules import pandas and PyMC inside their functions, so that `--help` answers at once.
"""

import gc
import importlib
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from bayes_es.cli import commands
from bayes_es.errors import DataError
from bayes_es.version import __version__


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line. Bad input ends with one message and exit status 2."""
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            _application()(arguments, prog_name="bayes-es")
        except (DataError, OSError) as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)


def run() -> None:
    """Run the command line as a process of its own."""
    # Importing PyMC makes a million lasting objects, which the collector would walk many times.
    gc.set_threshold(100_000)
    try:
        main()
    finally:
        gc.freeze()


def _application() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_root)
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        app.command(found.name.replace("_", "-"))(module.command)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"bayes-es {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """How much energy a retrofit saved, and how sure you can be."""


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)
