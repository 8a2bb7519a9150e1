"""`bayes-es savings --algorithm`: one building by one of the backtest's methods."""

import json

import pandas as pd

from bayes_es.algorithms import get_algorithm
from bayes_es.algorithms.interface import Prediction
from bayes_es.cli.modelling import ModelOptions
from bayes_es.errors import DataError
from bayes_es.periods import parse_periods, within
from bayes_es.savings.estimates import amount
from bayes_es.views.formatting import wrap
from bayes_es.views.records import to_json_types
from bayes_es.views.sentences import WITH_DRIFT, WITHOUT_DRIFT

_MEANINGS = {"savings": WITHOUT_DRIFT, "savings_with_drift": WITH_DRIFT}


def print_savings(
    name: str,
    baseline: pd.DataFrame,
    reporting: pd.DataFrame,
    level: float,
    as_json: bool,
    model: ModelOptions,
    unused: list[str],
) -> None:
    """Print an algorithm's savings. An option that it would ignore is refused."""
    options = dict(model)
    excluded = parse_periods(options.pop("exclude", ()))
    taken = {"seed", "draws"} if name.startswith("es-") else {"seed"}
    if name.startswith("lr-"):
        options |= options.pop("fixed", {})
        taken |= {"heating_base", "cooling_base"}
    if name == "es-drift":
        taken.add("drift")
    if refused := [*unused, *sorted(set(options) - taken)]:
        raise DataError(
            f"The algorithm {name} cannot use the option for {refused[0].replace('_', ' ')}. "
            "Drop that option, or --algorithm."
        )
    if excluded and isinstance(baseline.index, pd.DatetimeIndex):
        baseline, reporting = (
            days.assign(energy=days["energy"].mask(within(excluded, days.index)))
            for days in (baseline, reporting)
        )
    found = get_algorithm(name, **options).savings(baseline, reporting)

    def answer(total: Prediction) -> dict[str, float]:
        low, high = total.interval(level)
        ends = {"estimate": total.estimate, "low": low, "high": high}
        return {name: value - found.measured for name, value in ends.items()}

    # Only the package's own model knows of drift, and es-drift has no other answer.
    drifting = (
        found.predicted if name == "es-drift" else getattr(found.predicted, "with_drift", None)
    )
    answers = {
        "savings": answer(found.predicted),
        "savings_with_drift": drifting and answer(drifting),
    }
    if as_json:
        counts = {"days": found.days, "days_left_out": found.days_left_out}
        record = {"algorithm": found.algorithm, "unit": "kWh", "level": level} | answers
        record["reporting"] = counts | {"measured": found.measured}
        record["baseline"] = {"days": found.baseline_days, "rho": found.rho}
        print(json.dumps(to_json_types(record), indent=2, allow_nan=False))
        return
    for key, ends in answers.items():
        if ends and (name != "es-drift" or key != "savings"):
            estimate, low, high = map(amount, ends.values())
            title = key.replace("_", " ").capitalize()
            print(f"{title}: {estimate} kWh, {100 * level:g}% interval {low} to {high} kWh")
            print(wrap(_MEANINGS[key], "  "), end="\n\n")
    print(f"Algorithm:  {found.algorithm}, on {found.baseline_days} days; ρ = {found.rho:.2f}")
    print(f"Measured:   {amount(found.measured)} kWh over {found.days} days", end="")
    print(f"; {found.days_left_out} left out on both sides" * bool(found.days_left_out))
