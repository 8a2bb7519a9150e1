"""What the savings of one meter and of several share: a verdict, and three ways to state them."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

from bayes_es.checks.verdict import Verdict
from bayes_es.views import plain_data, words
from bayes_es.views.savings_summary import SavingsSummary
from bayes_es.views.units import Display, RatesLike


class Summarised(ABC):
    """A result that can be put in words, in JSON and in a report."""

    @property
    @abstractmethod
    def savings_summary(self) -> SavingsSummary:
        """The plain value that the package's own views work on. It is not part of the interface."""

    @property
    def verdict(self) -> Verdict:
        """One of "saved", "probably_saved", "unclear", "increased" and "unreliable"."""
        return self.savings_summary.verdict

    def summary(
        self,
        level: float = 0.95,
        *,
        price: RatesLike = None,
        co2: RatesLike = None,
        currency: str | None = None,
        units: str | None = None,
    ) -> str:
        """Return the result in words.

        Parameters
        ----------
        price, co2
            For a kWh, or for another unit, such as "1.1/therm". A list has one for each meter.
            [money, kg]
        currency
            Such as "EUR" or "$".
        units
            To show energy or temperature in, such as "therm,F".
        """
        display = Display.of(len(self.savings_summary.lines), price, co2, currency, units)
        return words.of_summary(self.savings_summary, level, display)

    def to_record(
        self,
        level: float = 0.95,
        *,
        price: RatesLike = None,
        co2: RatesLike = None,
        currency: str | None = None,
    ) -> dict[str, Any]:
        """Return the whole result as plain data: what `bayes-es savings --json` prints."""
        display = Display.of(len(self.savings_summary.lines), price, co2, currency)
        return plain_data.of_summary(self.savings_summary, level, display)

    def report(self, path: str | Path, **options: Any) -> None:
        """Write the report, one self-contained HTML page.

        The options are those of `summary`, a `title` and the `building`'s name, and for the record
        `files`, `options` and `notes`.
        """
        from bayes_es.views.report.pages import write_report

        write_report(self.savings_summary, path, **options)

    def _repr_html_(self) -> str:
        from bayes_es.views.report.pages import savings_html

        return savings_html(self.savings_summary)
