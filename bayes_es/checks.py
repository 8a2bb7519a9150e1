"""Checks on a fit and on its savings. They inform, and never block."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayes_es import autocorrelation
from bayes_es.metrics import one_step_errors, r_squared
from bayes_es.readings import Readings

if TYPE_CHECKING:
    from bayes_es.events import Event
    from bayes_es.result import Fit
    from bayes_es.savings import Savings

YEAR, MOST_MISSING = 365, 37
"""CalTRACK's demands of a baseline. [days]"""

HALF_YEAR = 180
LARGEST_PARETO_K, LEAST_EFFICIENCY, EVEN_WEIGHTS = 0.7, 0.02, 0.25
LARGEST_R_HAT, FEWEST_EFFECTIVE_DRAWS = 1.01, 400
LARGEST_R2_LOSS = 0.02

LARGEST_CV_RMSE, LARGEST_NMBE, LARGEST_UNCERTAINTY = 0.25, 0.005, 0.5
"""The limits of ASHRAE Guideline 14. The last is the 68% half-width over the savings."""

SHORTEST_STUCK_RUN, SHORTEST_ZERO_RUN = 5, 7
MOST_LEFT_OUT = 0.1
LAGS = 14


@dataclass(frozen=True)
class Check:
    """One finding: a code for programs, a sentence for people, and the numbers behind it."""

    code: str
    passed: bool
    message: str
    numbers: Mapping[str, float]


def of_inference(fit: "Fit") -> Iterator[Check]:
    """Check that the posterior can be trusted. A failure here is also raised as a warning."""
    yield _laplace(fit) if fit.settings.method == "laplace" else _nuts(fit)
    readings = fit._mode.density.readings
    if fit.settings.noise == "ar1-s" and not readings.billed:
        yield _rho_instability(fit)
    pairs = autocorrelation.consecutive_pairs(readings.day)
    pinned = fit.settings.noise == "ar1-1" and "rho" not in fit.settings.fixed
    if pinned and pairs < autocorrelation.FEWEST_PAIRS:
        message = (
            f"Only {pairs} baseline days follow one another, too few to measure autocorrelation, "
            "so ρ is taken as 0. Fix ρ if you know it."
        )
        yield make_check("rho_unmeasured", False, message, pairs=pairs)
    if why := fit._record.skipped.get("calendar"):
        message = (
            f"The quiet days that you gave are not used: {why}. To allow for a closure all the "
            "same, exclude it, or put 'day_types' among fixed terms."
        )
        yield make_check("calendar_unused", False, message)
    if len(readings.day) < HALF_YEAR:
        message = (
            f"The fit of {fit.period} has only {len(readings.day)} usable days, so it cannot show "
            "how the building behaves in the other seasons. Use a full year if you can."
        )
        yield make_check("short_baseline", False, message, days=len(readings.day))


def of_fit(fit: "Fit") -> Iterator[Check]:
    """Check a baseline and its model."""
    readings, metrics = fit._mode.density.readings, fit.metrics
    yield _enough_data(fit)
    yield from _runs(readings, "baseline")
    yield make_check(
        "cv_rmse",
        metrics.cv_rmse < LARGEST_CV_RMSE,
        f"The model's scatter, CV(RMSE), is {_percent(metrics.cv_rmse)} of mean use. "
        f"The guideline is under {LARGEST_CV_RMSE:.0%}.",
        cv_rmse=metrics.cv_rmse,
    )
    yield make_check(
        "nmbe",
        abs(metrics.nmbe) <= LARGEST_NMBE,
        f"The model's bias over the baseline, NMBE, is {_percent(metrics.nmbe, 2)}. "
        f"The guideline is within {LARGEST_NMBE:.1%}.",
        nmbe=metrics.nmbe,
    )
    if not readings.billed:
        yield _autocorrelation_left(fit)
        yield _events(fit.events, "baseline")
    if fit.signature is None and not {"heating", "cooling"} & set(fit.terms):
        yield _no_weather_term(fit)
    yield from of_inference(fit)


def of_savings(savings: "Savings") -> Iterator[Check]:
    """Check a reporting period and its savings."""
    readings = savings._readings
    asked = savings.days + savings.days_left_out
    yield make_check(
        "reporting_data",
        savings.days_left_out <= MOST_LEFT_OUT * asked,
        f"{savings.days_left_out} of the reporting period's {asked} days are left out of both "
        "the measured and the predicted use.",
        days=savings.days,
        days_left_out=savings.days_left_out,
    )
    yield from _runs(readings, "reporting")
    if not readings.billed:
        yield _events(savings.events, "reporting")
    shares = [
        np.diff(answer.interval(0.68))[0] / 2 / max(abs(answer.estimate), 1e-300)
        for answer in (savings, savings.with_drift)
    ]
    yield make_check(
        "savings_uncertainty",
        shares[0] < LARGEST_UNCERTAINTY,
        f"The uncertainty at 68% is {_percent(shares[0], 0)} of the savings, and "
        f"{_percent(shares[1], 0)} with drift. The guideline, for the first, is under "
        f"{LARGEST_UNCERTAINTY:.0%}.",
        uncertainty=shares[0],
        uncertainty_with_drift=shares[1],
    )


def make_check(code: str, passed: object, message: str, **numbers: float) -> Check:
    """Return a check, with its outcome and its numbers in Python's own types."""
    return Check(code, bool(passed), message, {name: float(x) for name, x in numbers.items()})


def _percent(share: float, decimals: int = 1) -> str:
    return f"{share:z.{decimals}%}" if abs(share) < 10 else "over 1,000%"


def _laplace(fit: "Fit") -> Check:
    """Pareto k has no scale, and is often high for weights that hardly vary. So both count."""
    k, efficiency = fit.diagnostics["pareto_k"], fit.diagnostics["efficiency"]
    good = efficiency >= (LEAST_EFFICIENCY if k <= LARGEST_PARETO_K else EVEN_WEIGHTS)
    figures = f"Pareto k = {k:.2f}, and {efficiency:.0%} of the draws are effective"
    message = (
        f"The Laplace approximation is close to the posterior ({figures})."
        if good
        else f"The Laplace approximation is poor ({figures}). Confirm the result with NUTS: "
        "method='nuts', or --method nuts."
    )
    return make_check("laplace_approximation", good, message, **fit.diagnostics)


def _nuts(fit: "Fit") -> Check:
    found = fit.diagnostics
    ess = min(found["ess_bulk"], found["ess_tail"])
    faults = []
    if not found["r_hat"] <= LARGEST_R_HAT:
        faults.append(f"its chains disagree (R-hat {found['r_hat']:.3f}, above {LARGEST_R_HAT})")
    if not ess >= FEWEST_EFFECTIVE_DRAWS:
        faults.append(f"its draws are worth only {ess:.0f} independent ones")
    if found["divergences"]:
        faults.append(f"{found['divergences']:.0f} of its {fit.settings.draws:,} steps diverged")
    message = (
        f"NUTS may not have explored the whole posterior: {', and '.join(faults)}. Ask for more "
        "draws, or drop a term or fix a base temperature that the data do not determine."
        if faults
        else f"NUTS converged: R-hat {found['r_hat']:.3f}, {ess:,.0f} effective draws, "
        "no divergence."
    )
    return make_check("nuts_convergence", not faults, message, **found)


def _rho_instability(fit: "Fit") -> Check:
    white = fit._mode.density.residuals(fit._record.white_theta[None])[0]
    before, after = r_squared(white, fit._mode), r_squared(fit._mode.residuals, fit._mode)
    stable = before - after <= LARGEST_R2_LOSS
    message = (
        f"Estimating ρ ({fit.params['rho']:.2f}) with the rest "
        f"{'kept the' if stable else 'has cost'} long-term accuracy: R² is {after:.2f}, against "
        f"{before:.2f} with white noise." + ("" if stable else " Use noise='ar1-1' for savings.")
    )
    return make_check("rho_instability", stable, message, r2=after, r2_white=before)


def _enough_data(fit: "Fit") -> Check:
    span, used = fit._record.readings.period.days, len(fit._mode.density.readings.day)
    allowed = MOST_MISSING * max(span / YEAR, 1)
    return make_check(
        "baseline_data",
        span >= YEAR and span - used <= allowed,
        f"The baseline spans {span} days, of which {span - used} are missing or left out. "
        f"CalTRACK asks for {YEAR} days, with at most {MOST_MISSING} missing.",
        days=span,
        days_missing=span - used,
    )


def _runs(readings: Readings, role: str) -> Iterator[Check]:
    """Look for a meter that stopped: one value repeated on consecutive readings."""
    if readings.billed:
        return
    starts = np.flatnonzero(np.diff(readings.energy, prepend=np.nan) != 0)
    lengths = np.diff(starts, append=len(readings))
    zero = readings.energy[starts] == 0
    for code, what, long in (
        ("zeros", "zero use", zero & (lengths >= SHORTEST_ZERO_RUN)),
        ("stuck", "one repeated value", ~zero & (lengths >= SHORTEST_STUCK_RUN)),
    ):
        days, longest = lengths[long].sum(), np.argmax(lengths * long)
        name = "baseline" if role == "baseline" else "reporting period"
        message = (
            f"The {name} has {days} days in runs of {what}, the longest of {lengths[longest]} days "
            f"from {readings.dates[starts[longest]]:%Y-%m-%d}. Exclude them if the meter was at "
            "fault."
            if days
            else f"The {name} has no long run of {what}."
        )
        yield make_check(f"{role}_{code}", not days, message, days=days)


def _autocorrelation_left(fit: "Fit") -> Check:
    """The Ljung-Box test on the one-step errors."""
    from scipy.special import chdtrc

    day, n = fit._mode.density.readings.day, len(fit._mode.residuals)
    lags = min(LAGS, n // 4)
    left = np.nan_to_num(autocorrelation.acf(one_step_errors(fit._mode), day, lags)[1:])
    statistic = (n + 2) / n * np.sum((n - np.arange(1, lags + 1)) * left**2)
    p_value = chdtrc(lags - (fit.settings.noise != "white"), statistic)
    worst = int(np.argmax(np.abs(left)))
    message = (
        "The noise model accounts for the residuals' autocorrelation."
        if p_value >= 0.01
        else f"Autocorrelation is left that the noise model does not explain, most at a lag of "
        f"{worst + 1} days ({left[worst]:.2f}). The interval without drift may be too narrow."
    )
    return make_check(
        "autocorrelation_left", p_value >= 0.01, message,
        p_value=p_value, lag=worst + 1, autocorrelation=left[worst],
    )  # fmt: skip


def _events(events: list["Event"], role: str) -> Check:
    name = "baseline" if role == "baseline" else "reporting period"
    largest = sorted(events, key=lambda e: -abs(e.size) * min((e.end - e.start).days, 60))[:3]
    listed = "; ".join(str(event) for event in events if event in largest)
    listed += f"; and {len(events) - 3} smaller events" * (len(events) > 4)
    listed += "; and a smaller event" * (len(events) == 4)
    message = (
        f"The {name} has {listed}. Nothing was removed: exclude the days or "
        "declare an adjustment if the cause is known and is not the retrofit."
        if events
        else f"No lasting step or shutdown was found in the {name}."
    )
    return make_check(f"{role}_events", not events, message, events=len(events))


def _no_weather_term(fit: "Fit") -> Check:
    rows = fit._record.candidates
    chosen = next(row for row in rows if row["selected"])
    rivals = [row for row in rows if "heating" in row["model"] or "cooling" in row["model"]]
    numbers = {}
    if rivals:
        name = "bic" if fit.settings.criterion == "bic" else "elpd_loo"
        numbers = {name: chosen[name], f"{name}_with_weather": rivals[0][name]}
        why = (
            f"use does not follow the temperature clearly enough. The best model with one, "
            f"{rivals[0]['model']}, scores {fit.settings.criterion.upper()} "
            f"{rivals[0][name]:.1f} against {chosen[name]:.1f}"
        )
    else:
        why = fit._record.skipped.get("heating", "none was asked for")
    message = f"The model has no weather term: {why}. Savings are not adjusted for the weather."
    return make_check("no_weather_term", False, message, **numbers)
