"""The flags for the fields of `FitOptions`, declared once for every command that fits a model.

A command takes them all by naming one keyword-only parameter::

    @with_model_options
    def command(file: Path, *, model: ModelOptions) -> None:
        route = Route(FitOptions(**model))
"""

import importlib
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from bayes_es._engine.caches import require_caches
from bayes_es.choices import CRITERIA, METHODS, NOISES, SUSPECT_ACTIONS
from bayes_es.cli.options import Command, option, with_group
from bayes_es.cli.waiting import waiting
from bayes_es.errors import DataError

type ModelOptions = dict[str, Any]

_OPTIONS = (
    option(
        "terms",
        str,
        "Such as heating,sun,day_types,inertia,season,scatter, or none. Selected by default.",
        metavar="A,B",
    ),
    option("select_from", str, "Select among these terms only.", metavar="A,B"),
    option("noise", str, "The error model. The default is ar1-1.", metavar="|".join(NOISES)),
    option(
        "method",
        str,
        "The default is laplace. For bills it is importance, or nuts with --terms.",
        metavar="|".join(METHODS),
    ),
    option(
        "criterion", str, "What selects the model. The default is bic.", metavar="|".join(CRITERIA)
    ),
    option("heating_base", float, "Fix the heating base temperature, in °C.", metavar="DEGREES"),
    option("cooling_base", float, "Fix the cooling base temperature, in °C.", metavar="DEGREES"),
    *(
        option(
            f"{load}_season",
            str,
            f"The first and last day of {load}: {dates}. Learned by default.",
            metavar="MM-DD:MM-DD",
        )
        for load, dates in (("heating", "10-15:04-15"), ("cooling", "05-01:09-30"))
    ),
    option(
        "regressors",
        list[str],
        "A further column on which use depends linearly. Repeatable.",
        "--regressor",
        metavar="NAME",
    ),
    option(
        "quiet_weekdays",
        str,
        "Non-working weekdays, such as Sat,Sun. Learned by default.",
        metavar="DAYS",
    ),
    option(
        "holidays",
        str,
        "Public holidays, as non-working days: FR, GB-ENG, or a CSV or iCalendar file.",
        metavar="COUNTRY|FILE",
    ),
    option(
        "closures",
        list[str],
        "A period of non-working days, or a file of them. Repeatable.",
        "--closed",
        metavar="PERIOD|FILE",
    ),
    option("exclude", list[str], "A period to leave out. Repeatable.", metavar="PERIOD"),
    option("exclude_column", str, "A column that marks days to leave out.", metavar="NAME"),
    option(
        "adjustments",
        list[str],
        "Known non-routine use, in kWh a day: 2019-06:2019-12=150. Repeatable.",
        "--adjust",
        metavar="PERIOD=KWH",
    ),
    option("outliers", float, "Leave out either period's days beyond this z-score.", metavar="Z"),
    option("drift", Path, "A drift model made by learn-drift.", metavar="FILE"),
    option("draws", int, "Posterior draws: 10000 for laplace, and fewer otherwise.", metavar="N"),
    option("seed", int, "The default is 0.", metavar="N"),
)

Suspect = Annotated[
    str,
    typer.Option(
        metavar="|".join(SUSPECT_ACTIONS), help="What to do with readings that look wrong."
    ),
]


def with_model_options(command: Command) -> Command:
    """Put the model's options in place of a command's parameter `model`.

    The command receives those that the user gave, as keywords for `FitOptions`.
    """
    return with_group(command, "model", _OPTIONS, _keywords)


def _keywords(given: dict[str, Any]) -> ModelOptions:
    bases = {name: given.pop(name) for name in ("heating_base", "cooling_base") if name in given}
    if bases:
        given["fixed"] = bases
    if "adjustments" in given:
        given["adjustments"] = _adjustments(given["adjustments"])
    _load_pymc()
    return given


def _load_pymc() -> None:
    """Check that compiled code can be cached. On a terminal, import PyMC under a spinner."""
    require_caches()
    if sys.stderr.isatty():
        with waiting("Loading PyMC"):
            importlib.import_module("bayes_es.api.fitting")


def _adjustments(texts: list[str]) -> dict[str, float]:
    amounts: dict[str, float] = {}
    for text in texts:
        period, _, amount = text.partition("=")
        try:
            amounts[period] = amounts.get(period, 0.0) + float(amount)
        except ValueError:
            raise DataError(
                f"Cannot read the adjustment {text!r}. Write a period and kWh a day, such as "
                "2019-06-01:2019-12-31=150."
            ) from None
    return amounts
