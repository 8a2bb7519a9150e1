"""Buildings for the drift model, as plain series."""

import numpy as np

from bayes_es.drift.series import UseSeries


def periods(seed, walk=0.1, noise=0.04, gap=0, days=365, bill=1, start=17167):
    """A heated building whose level is a random walk, with this scale after a year."""
    rng, day = np.random.default_rng(seed), start + np.arange(365 + gap + days)
    temperature = 11 - 8 * np.cos(2 * np.pi * day / 365.25) + rng.normal(0, 3, len(day))
    mean = 80 + 4 * (15 - temperature).clip(0)
    level = walk * rng.normal(0, 365**-0.5, len(day)).cumsum()
    use = mean + (100 + mean) / 2 * (level + rng.normal(0, noise, len(day)))
    predicted = np.polyval(np.polyfit(mean[:365], use[:365], 1), mean)
    return [
        UseSeries(day[part], predicted[part], temperature[part], use[part]).coarsened(bill)
        for part in (slice(365), slice(365 + gap, None))
    ]
