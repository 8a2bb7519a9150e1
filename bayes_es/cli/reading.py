"""The options that say how to read a file, declared once for every command that reads one.

A command takes them all by naming one parameter::

    @with_reading_options
    def command(file: Path, *, reading: ReadingOptions) -> None:
        meter = read_meter(file, **reading)
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

type ReadingOptions = dict[str, Any]


def _option(name: str, kind: Any, text: str, *flags: str, metavar: str = "") -> inspect.Parameter:
    option = typer.Option(*flags, help=text, metavar=metavar or None, show_default=False)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


_OPTIONS = (
    _option(
        "energy_unit", str, "Wh, kWh, MWh, J, GJ, therm, kBtu, m3, ccf, W, kW…", metavar="UNIT"
    ),
    _option("temperature_unit", str, "C, F or K.", metavar="UNIT"),
)


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Put the reading options in place of a command's parameter `reading`.

    The command receives those that the user gave, as keywords for the functions of `readers`.
    """
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "reading"]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {option.name: arguments.pop(option.name, None) for option in _OPTIONS}
        command(**arguments, reading={k: v for k, v in given.items() if v is not None})

    parameters = [*own, *_OPTIONS]
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
