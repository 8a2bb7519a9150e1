"""Filling the templates, which escape every value that they are given."""

import math
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from bayes_es.answers import windows
from bayes_es.answers.estimates import amount, tails
from bayes_es.output import atomic_path, check_writable
from bayes_es.views import tables, words
from bayes_es.views.report import provenance
from bayes_es.views.subjects import FitLike, SavingsLike


def write_report(
    savings: SavingsLike,
    path: str | Path,
    *,
    level: float = 0.95,
    price: float | None = None,
    co2: float | None = None,
    title: str | None = None,
    files: Iterable[str | Path] = (),
    options: Mapping[str, Any] | None = None,
    notes: Iterable[str] = (),
) -> None:
    """Write the report: one page that needs no other file and no network.

    Parameters
    ----------
    price, co2
        The price of a kWh, and its CO₂. [money, kg]
    files
        The input files, which are listed by name with their SHA-256.
    options
        The command's options, for the record.
    notes
        What was assumed or dropped in reading the files, one sentence each.
    """
    from bayes_es.views.report.figures import (
        draw_figures,  # a display in Jupyter needs no Matplotlib
    )

    tails(level)
    factors = words.conversions(price, co2)
    inputs = [Path(files)] if isinstance(files, str | Path) else [Path(file) for file in files]
    check_writable(path, inputs)
    fit = savings.fit
    with atomic_path(path) as temporary:
        page = _render(
            "report.html",
            savings=savings,
            fit=fit,
            level=level,
            factors=factors,
            months=(months := windows.monthly(savings.balance, level)),
            decimals=_decimals(months["counterfactual"].abs().max()),
            title=title or "Energy savings report",
            notes=[notes] if isinstance(notes, str) else list(notes),
            periods=provenance.periods(savings.balance),
            hashes=provenance.hashes(savings.balance, inputs),
            options=provenance.written(options or {}),
            settings=provenance.settings(fit.fitted),
            versions=provenance.versions(),
            figures=draw_figures(savings, level),
        )
        temporary.write_text(page, encoding="utf-8", errors="replace")  # a file's name may be bytes


def fit_html(fit: FitLike) -> str:
    """Return a fit's model, parameters and failed checks, as a fragment of HTML."""
    return _render("fit.html", fit=fit, level=0.95)


def savings_html(savings: SavingsLike) -> str:
    """Return the answer, both intervals and the failed checks, as a fragment of HTML."""
    return _render("savings.html", savings=savings, level=0.95, factors={})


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
    environment.globals |= {"words": words, "tables": tables}
    environment.filters |= {
        "amount": lambda value: _with_minus(amount(value)),
        "fixed": _fixed,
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
