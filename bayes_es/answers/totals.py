"""The posterior-predictive total of a period."""

import numpy as np

from bayes_es.answers.estimates import Estimate
from bayes_es.data.autocorrelation import variance_of_sum
from bayes_es.data.readings import Readings
from bayes_es.inference.fitted import Fitted
from bayes_es.inference.settings import Stream
from bayes_es.model.structure import RHO, SIGMA


def total_use(fitted: Fitted, readings: Readings) -> Estimate:
    """Return the use over these days, with the parameters' uncertainty and the noise. [kWh]

    The sum of the noise has a closed form, so no daily path is drawn.
    """
    theta, day = fitted.posterior.theta, readings.day
    expected = fitted.predictor(readings).total(theta)
    spread = theta[:, SIGMA] * np.sqrt(variance_of_sum(theta[:, RHO], day))
    noise = spread * fitted.settings.rng_for(Stream.NOISE, day).standard_normal(len(theta))
    return Estimate(float(expected.mean()), expected + noise)
