"""The posterior-predictive total of a period."""

import numpy as np

from bayes_es.data.autocorrelation import variance_of_sum
from bayes_es.data.readings import Readings
from bayes_es.inference.fitted import Fitted
from bayes_es.inference.settings import Stream
from bayes_es.model.spec import RHO, SIGMA
from bayes_es.savings.estimates import Estimate


def total_use(fitted: Fitted, readings: Readings) -> Estimate:
    """Return the use over these days, with the parameters' uncertainty and the noise. [kWh]

    The sum of the noise has a closed form, so no daily path is drawn.
    """
    predictor, day = fitted.predictor(readings), readings.day
    theta, scale = fitted.draws_on(day), predictor.scale(fitted.pins)
    expected = predictor.total(theta)
    spread = theta[:, SIGMA] * np.sqrt(variance_of_sum(theta[:, RHO], day, scale))
    spread = np.hypot(spread, np.linalg.norm(fitted.wanderings(predictor).sum(axis=1)))
    noise = spread * fitted.settings.rng_for(Stream.NOISE, day).standard_normal(len(theta))
    return Estimate(float(expected.mean()), expected + noise)
