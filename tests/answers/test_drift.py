import numpy as np
import pytest

import bayes_es as bes
from tests import synthetic
from tests.answers.helpers import law, width


def test_with_drift_is_the_documented_student_t():
    days = synthetic.building(1, days=1095)
    before, after = days.loc["2017"], days.loc["2019-01":"2019-03"]
    fit = bes.fit(before, draws=200_000)
    total, level = fit.total(after), before["energy"].mean()
    relative, unit = fit.residuals / level, level * len(after)
    expected = law(
        fit.drift.parameters,
        end=relative.ewm(alpha=1 - np.exp(-1 / 60)).mean().iloc[-1],
        scatter=fit.params["sigma"] / level,
        wander=np.sqrt((relative.resample("MS").mean() ** 2).mean()),
        weather_share=1 - fit.params["base_load"] / level,
        years=(365 + 45.5) / 365,
        shortness=np.sqrt(365 / 90) - 1,
        predicted=total.estimate / unit,
        variance=total.draws.var() / unit**2,
    )
    found = (np.array(total.with_drift.interval(0.9)) - total.estimate) / unit
    np.testing.assert_allclose(found, expected.interval(0.9), rtol=0.02)
    assert (total.with_drift.estimate - total.estimate) / unit == pytest.approx(
        expected.median(), rel=0.02
    )


def test_drift_grows_with_the_time_from_the_baseline_either_way(fit, reporting):
    widths = [
        width(fit.total(reporting.shift(365 * k, freq="D")).with_drift) for k in (-3, -2, 0, 1, 2)
    ]
    assert widths[0] > widths[1] > width(fit.total(reporting)) < widths[2] < widths[3] < widths[4]
    assert widths[1] == pytest.approx(widths[2], rel=0.1)


def test_the_centre_follows_where_the_baseline_ended():
    days = synthetic.building(2, {"base_load": 100.0})
    days["energy"] += 20 * (days.index >= "2017-09-01")
    savings = bes.fit(days.loc["2017"]).savings(days.loc["2018"])
    assert abs(savings.with_drift.estimate) < 0.5 * abs(savings.estimate)
    assert savings.interval()[1] < 0 < savings.with_drift.interval()[1]
