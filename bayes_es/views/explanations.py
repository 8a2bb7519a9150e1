"""What a model's further terms say of the building, in an engineer's words."""

from bayes_es.inference.fitted import Fitted
from bayes_es.model.terms.season import as_date
from bayes_es.model.terms.term import LOADS
from bayes_es.savings.estimates import amount
from bayes_es.views.subjects import FitLike

_FOLLOWS = {
    "heating": "cold weather",
    "cooling": "hot weather",
    "sun": "the sun",
    "wind": "the wind",
    "day_types": "quiet days",
}


def in_plain_words(fit: FitLike) -> str:
    """Return what a model is, for someone who does not know its terms."""
    fitted, mean = fit.fitted, fit.fitted.spec.mean
    readings, r2 = fitted.readings, fit.metrics.r2
    start = f"The baseline is {len(readings)} {readings.noun} from {fitted.period}."
    causes = [*(_FOLLOWS[term] for term in fitted.terms if term in _FOLLOWS), *mean.regressors]
    if mean.custom is not None:
        causes = ["a formula of the engineer's own"]
    if not causes:
        return f"{start} Its use did not follow the weather, so the prediction is its mean use."
    listed = " and ".join(filter(None, [", ".join(causes[:-1]), causes[-1]]))
    return (
        f"{start} The prediction carries on how its use changed with {listed}. That explains "
        f"{max(r2, 0):.0%} of the differences between those {readings.noun}."
    )


def explanations(fitted: Fitted) -> dict[str, str]:
    """Return a sentence for each term that its name does not explain, under a title."""
    p, found = fitted.named(fitted.centre.theta), {}
    loads = " and ".join(load for load in LOADS if load in fitted.terms)
    if "day_types" in fitted.terms:
        found["Quiet days"] = str(fitted.calendar)
    if "inertia" in fitted.terms:
        found["Inertia"] = (
            f"{p['inertia_weight']:.0%} of the {loads} follows the temperature of the last "
            f"{p['inertia_days']:.1f} days or so, and the rest the day's own."
        )
    if "season" in fitted.terms:
        pauses = [pause(fitted, load) for load in LOADS if f"{load}_stop" in p]
        doubts = [pin.sd for pin in fitted.pins.values() if pin.sd]
        found["Season"] = (
            f"The {', and the '.join(pauses)}. In other years the dates may differ by "
            f"{min(doubts):.0f} days or more."
            if pauses
            else f"No dates were found between which the {loads} is off."
        )
    if "scatter" in fitted.terms:
        noise = p["sigma"] * fitted.mode.density.scale
        found["Scatter"] = (
            f"A day is typically within {amount(noise.min())} kWh of the model with the least "
            f"{loads}, and within {amount(noise.max())} kWh with the most."
        )
    if "wide_bases" in fitted.terms:
        bases = (f"{load} starts at {p[f'{load}_base']:z.1f} °C" for load in LOADS if load in loads)
        found["Bases"] = f"They may lie beyond the usual range: {' and '.join(bases)}."
    return found


def pause(fitted: Fitted, load: str) -> str:
    """Return when a load is off, such as `heating is off from 16 April to 14 October`."""
    stop, start = (fitted.pins[f"{load}_{end}"].value for end in ("stop", "start"))
    return f"{load} is off from {as_date(stop)} to {as_date(start - 1)}"
