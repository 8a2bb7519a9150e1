"""Groups of options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

type Command = Callable[..., None]


def option(name: str, kind: Any, text: str, *flags: str, metavar: str = "") -> inspect.Parameter:
    """Declare an option of a group. It is None unless the user gives it."""
    declared = typer.Option(*flags, help=text, metavar=metavar or None, show_default=False)
    annotation = Annotated[kind | None, declared]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def with_group(
    command: Command,
    parameter: str,
    options: Sequence[inspect.Parameter],
    convert: Callable[[dict[str, Any]], dict[str, Any]] = dict,
) -> Command:
    """Put the options in place of one parameter, which receives those given as a dictionary.

    An option that the command declares itself is left to the command.
    """
    signature = inspect.signature(command, eval_str=True)
    shared = [each for each in options if each.name not in signature.parameters]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {each.name: arguments.pop(each.name, None) for each in shared}
        group = convert({name: value for name, value in given.items() if value is not None})
        command(**arguments, **{parameter: group})

    parameters = [
        each
        for name, own in signature.parameters.items()
        for each in (shared if name == parameter else [own])
    ]
    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper
