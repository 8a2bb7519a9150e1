"""Filling the templates, which escape every value that they are given."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from bayes_es.checks.verdict import LIKELY, concerns
from bayes_es.output import atomic_path, check_writable
from bayes_es.savings import windows
from bayes_es.savings.estimates import amount, tails
from bayes_es.views import sentences, tables, words
from bayes_es.views.explanations import in_plain_words
from bayes_es.views.report import provenance
from bayes_es.views.savings_summary import SavingsSummary
from bayes_es.views.subjects import FitLike, SavingsLike
from bayes_es.views.units import Display, RatesLike


@dataclass(frozen=True)
class _Section:
    """What the report shows of one modelled meter."""

    name: str
    savings: SavingsLike
    months: pd.DataFrame  # in the display's unit
    decimals: int
    figures: Mapping[str, Any]


def write_report(
    savings_summary: SavingsSummary,
    path: str | Path,
    *,
    level: float = 0.95,
    price: RatesLike = None,
    co2: RatesLike = None,
    currency: str | None = None,
    units: str | None = None,
    title: str | None = None,
    building: str | None = None,
    files: Iterable[str | Path] = (),
    options: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
) -> None:
    """Write the report: one page that needs no other file and no network.

    Parameters
    ----------
    files
        The input files, which are listed by name with their SHA-256.
    options
        The command's options, for the record.
    notes
        What was assumed or dropped in reading the files, one sentence each.
    """
    tails(level)
    display = Display.of(len(savings_summary.lines), price, co2, currency, units)
    inputs = [Path(files)] if isinstance(files, str | Path) else [Path(file) for file in files]
    check_writable(path, inputs, "report")
    modelled = {line.name: line.savings for line in savings_summary.lines if line.savings}
    with atomic_path(path, "report") as temporary:
        page = _render(
            "report.html",
            savings_summary=savings_summary,
            sections=[_section(*each, level, display) for each in modelled.items()],
            level=level,
            display=display,
            title=title or "Energy savings report",
            building=building,
            notes=dict.fromkeys(
                [*([notes] if isinstance(notes, str) else notes), *savings_summary.assumed]
            ),
            hashes=provenance.hashes([savings.avoided for savings in modelled.values()], inputs),
            options=provenance.written(options or {}),
        )
        temporary.write_text(page, encoding="utf-8", errors="replace")  # a file's name may be bytes


def fit_html(fit: FitLike) -> str:
    """Return a fit's model, parameters and failed checks, as a fragment of HTML."""
    return _render("fit.html", fit=fit, level=0.95, display=Display())


def savings_html(savings_summary: SavingsSummary) -> str:
    """Return the verdict, the answer and the checks that matter, as a fragment of HTML."""
    return _render("savings.html", savings_summary=savings_summary, level=0.95, display=Display())


def _section(name: str, savings: SavingsLike, level: float, display: Display) -> _Section:
    from bayes_es.views.report.figures import draw_figures  # Jupyter's display needs no Matplotlib

    months = windows.monthly(savings.avoided, level)
    months[months.columns[3:]] /= display.kwh
    decimals = _decimals(months["counterfactual"].abs().max())
    return _Section(name, savings, months, decimals, draw_figures(savings, level, display))


def _render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {"words": words, "tables": tables, "sentences": sentences}
    environment.globals |= {
        "provenance": provenance,
        "concerns": concerns,
        "in_plain_words": in_plain_words,
        "LIKELY": LIKELY,
    }
    environment.filters |= {
        "amount": lambda value: _with_minus(amount(value)),
        "fixed": _fixed,
        "minus": _with_minus,
        "percent": lambda share: f"{100 * share:g}%",
        "prose": _prose,
    }
    return environment


def _decimals(largest: float) -> int:
    """Return how many decimals give a column's largest number three figures."""
    return max(2 - math.floor(math.log10(largest or 1)), 0)


def _fixed(value: float, decimals: int = 1) -> str:
    return _with_minus(f"{value:z,.{decimals}f}")


def _prose(text: object) -> Markup:
    """Escape a sentence, and keep each of its dates on one line."""
    return Markup(re.sub(r"\d{4}-\d\d-\d\d", r"<time>\g<0></time>", escape(text)))


def _with_minus(number: str) -> str:
    """A hyphen is easily missed, and lets a line break between a sign and its number."""
    return number.replace("-", "−")
