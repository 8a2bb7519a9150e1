"""The options of a run: checked before it starts, and recorded so that it can resume."""

import dataclasses
import hashlib
import inspect
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_es.api.fitting import fit
from bayes_es.data.calendar import make_calendar
from bayes_es.errors import DataError
from bayes_es.inference.options import FitOptions
from bayes_es.model.drift import Drift, load_drift
from bayes_es.model.terms import parse_terms
from bayes_es.periods import parse_periods
from bayes_es.readers.files import unpacking
from bayes_es.readers.files.tables import Source
from bayes_es.readers.log import Log
from bayes_es.readers.long.source import check_rereadable
from bayes_es.readers.options import Options

type Keywords = dict[str, Any]

# A worker would compile the model again for each batch that brought it a signature or priors.
_NOT_FOR_PORTFOLIOS = {"baseline", "seed", "weather", "signature", "priors"}


def split_options(options: Mapping[str, Any], seed: int) -> tuple[Keywords, Keywords]:
    """Return the keywords for `fit`, with its defaults filled in, and those for the reader."""
    parameters = inspect.signature(fit).parameters
    defaults = {n: p.default for n, p in parameters.items() if n not in _NOT_FOR_PORTFOLIOS}
    defaults["suspect"] = None  # not "flag", so that a run that began without it can resume
    for_reader = {each.name for each in dataclasses.fields(Options)}
    if unknown := sorted(set(options) - set(defaults) - for_reader):
        raise DataError(
            f"A portfolio has no option {unknown[0]!r}. It takes `suspect`, those of `read_long`, "
            "and those of `fit` other than signature and priors."
        )
    model = _checked({name: options.get(name, value) for name, value in defaults.items()}, seed)
    reading = {name: value for name, value in options.items() if name in for_reader}
    columns = [*model["regressors"], *filter(None, [model["exclude_column"]])]
    return model, reading | {"extra_columns": [*Options(**reading).extras, *columns]}


def _checked(model: Keywords, seed: int) -> Keywords:
    """Refuse now what would fail on every meter, and read what a worker could not."""
    if seed is None:
        raise DataError("A portfolio needs a seed, so that it can resume. Give a whole number.")
    if model["suspect"] not in (None, "flag", "exclude", "trust"):
        raise DataError(f"Unknown `suspect` {model['suspect']!r}. Use flag, exclude or trust.")
    regressors, drift = model["regressors"], model["drift"]
    regressors = (regressors,) if isinstance(regressors, str) else tuple(regressors)
    FitOptions(seed=seed, **{name: model[name] for name in model if name != "suspect"})
    calendar = make_calendar(model["quiet_weekdays"], model["holidays"], model["closures"])
    parse_periods(list(model["adjustments"] or ()))
    terms = {n: parse_terms(model[n]) for n in ("terms", "select_from") if model[n] is not None}
    if len(terms) > 1:
        raise DataError("Give only one of `terms` and `select_from`.")
    return {
        **model,
        **terms,
        "suspect": None if model["suspect"] == "flag" else model["suspect"],
        "regressors": regressors,
        "quiet_weekdays": calendar.weekdays,
        "holidays": calendar.holidays,
        "closures": list(calendar.closures),
        "exclude": parse_periods(model["exclude"]),
        "drift": drift if isinstance(drift, Drift) else load_drift(drift),
    }


def fingerprint(source: Source | None) -> str | None:
    """Return a digest of a file's or a table's contents."""
    if source is None:
        return None
    if isinstance(source, pd.DataFrame | pd.Series):
        table = pd.DataFrame(source)
        digest = hashlib.sha256(repr(list(table.columns)).encode())
        digest.update(pd.util.hash_pandas_object(table).to_numpy().tobytes())
        return digest.hexdigest()
    path = Path(source).expanduser()
    with Log().about(path.name), unpacking.reading_errors():
        check_rereadable(path)
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
