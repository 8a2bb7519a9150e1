"""The options of `bayes-es savings` that concern the hours, and rates that change over time."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from bayes_es.cli.options import Command, option, with_group
from bayes_es.errors import DataError

if TYPE_CHECKING:
    from bayes_es.hourly.tariff import Tariff
    from bayes_es.views.units import VaryingRate

_OPTIONS = (
    option("hourly", bool, "Also give the savings by the hour.", "--hourly"),
    option(
        "window",
        list[str],
        "Give the savings in these hours, such as 'evening=16-21 Mon-Fri Jun-Sep'.",
        metavar="NAME=HOURS",
    ),
    option("peak", bool, "Give the change in monthly peak demand.", "--peak"),
    option(
        "tariff",
        list[str],
        "The price in some hours, such as 22-6=0.12. --price holds in the others.",
        metavar="HOURS=X",
    ),
    option("export_price", str, "What an exported kWh earns.", metavar="X|FILE"),
    option(
        "clock_shift",
        list[str],
        "Add hours to the stamps of a meter whose clock was wrong.",
        metavar="PERIOD=HOURS",
    ),
)


@dataclass(frozen=True)
class HourlyOptions:
    """The hourly options. `given` has those that the user gave, as they were typed."""

    given: dict[str, Any] = field(default_factory=dict)

    @property
    def shown(self) -> dict[str, Any]:
        """The arguments that choose what a summary, a record or a report shows."""
        from bayes_es.hourly.windows import Window

        windows = self._pairs("window", "evening=16-21")
        for text in windows.values():
            Window.of(text)  # refuses a mistake before the fit
        return {"windows": windows, "peak": self.given.get("peak", False)}

    @property
    def clock_shift(self) -> dict[Any, Any]:
        """The hours to add in each period."""
        return self._numbers("clock_shift", "2019=-1")

    @property
    def has_tariff(self) -> bool:
        """Whether the price depends on windows, or on the direction of the flow."""
        return "tariff" in self.given or "export_price" in self.given

    def tariff(self, prices: Any, files: dict[str, "VaryingRate"]) -> "Tariff":
        """Return the tariff, given the rates of --price and those of the files that were named."""
        from bayes_es.hourly.tariff import Tariff
        from bayes_es.views.units import Rate, parse_rates

        def per_kwh(rate: Any) -> Any:
            return rate.per_kwh if isinstance(rate, Rate) else rate.weights

        if not prices:
            raise DataError(
                "--tariff and --export-price need --price, for energy that is bought in all the "
                "other hours."
            )
        export = self.given.get("export_price")
        if export is not None:
            export = per_kwh(parse_rates(files.get(export, export), 1, "export_price")[0])
        return Tariff(per_kwh(prices[0]), self._numbers("tariff", "22-6=0.12"), export=export)

    def _pairs(self, name: str, example: str) -> dict[str, str]:
        """Return the two sides of each KEY=VALUE that an option was given."""
        flag, pairs = "--" + name.replace("_", "-"), {}
        for text in self.given.get(name, ()):
            key, _, value = (part.strip() for part in text.rpartition("="))
            if not (key and value):
                raise DataError(f"Cannot read {flag} {text!r}. Write, say, {flag} {example}.")
            if key in pairs:
                raise DataError(f"{flag} has {key!r} twice. Give each once.")
            pairs[key] = value
        return pairs

    def _numbers(self, name: str, example: str) -> dict[str, float]:
        pairs = self._pairs(name, example)
        for value in pairs.values():
            if not _is_number(value):
                flag = "--" + name.replace("_", "-")
                raise DataError(f"{flag} needs a number after '=', as in {example}, not {value!r}.")
        return {key: float(value) for key, value in pairs.items()}


def with_hourly_options(command: Command) -> Command:
    """Put the hourly options in place of a command's parameter `hours`."""
    return with_group(command, "hours", _OPTIONS, HourlyOptions)


def read_rate_files(typed: list[str | None]) -> dict[str, "VaryingRate"]:
    """Read those of the prices and CO₂ factors that name a file."""
    from bayes_es.data.weights import as_weights
    from bayes_es.output import is_file_name
    from bayes_es.views.units import VaryingRate

    names = [text for text in typed if text and not _is_number(text) and is_file_name(text)]
    return {name: VaryingRate(as_weights(name)) for name in names}


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
