"""A drift file of release 0.2 keeps its formula."""

from pathlib import Path

import numpy as np
import pytest

import bayes_es as bes
from tests import synthetic
from tests.savings.helpers import law

FORMULA = Path(__file__).parent.parent / "stored" / "drift-2.json"


def test_with_drift_is_the_formulas_student_t():
    days = synthetic.building(1, days=1095)
    before, after = days.loc["2017"], days.loc["2019-01":"2019-03"]
    fit = bes.fit(before, draws=200_000, drift=FORMULA)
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


def test_savings_with_drift_also_read_the_reporting_years_own_residuals():
    days = synthetic.building(7, {"base_load": 100.0})[["energy"]]
    days["energy"] += 12 * np.sin(np.arange(730) / 70)
    fit = bes.fit(days.loc["2017"], terms=(), draws=200_000, drift=FORMULA)
    savings, level = fit.savings(days.loc["2018"]), days.loc["2017", "energy"].mean()
    before, after = fit.residuals / level, days.loc["2018", "energy"]
    after = (after - after.mean()) * before.diff().abs().mean() / after.diff().abs().mean()
    total, unit = savings.counterfactual, 365 * level
    expected = law(
        fit.drift.informed,
        end=before.ewm(alpha=1 - np.exp(-1 / 60)).mean().iloc[-1],
        scatter=fit.params["sigma"] / level,
        wander=np.sqrt((before.resample("MS").mean() ** 2).mean()),
        weather_share=0,
        years=183 / 365,
        shortness=0,
        predicted=total.estimate / unit,
        variance=total.draws.var() / unit**2,
        first=after[::-1].ewm(alpha=1 - np.exp(-1 / 15)).mean().iloc[-1],
        later_wander=np.sqrt((after.resample("MS").mean() ** 2).mean()),
    )
    found = (np.array(savings.with_drift.counterfactual.interval(0.9)) - total.estimate) / unit
    np.testing.assert_allclose(found, expected.interval(0.9), atol=0.005)


def test_seasons_that_the_baseline_lacks_widen_the_interval():
    days = synthetic.building(9, synthetic.HEATED | {"heating_base": 11.0})
    savings = bes.fit(days.loc["2017-06":"2017-08"], drift=FORMULA).savings(days.loc["2018"])
    low, high = savings.with_drift.interval()
    assert savings.interval()[1] < 0 and low < 0 < high


def test_the_formula_has_no_model_of_the_level(baseline, reporting):
    savings = bes.fit(baseline, drift=FORMULA).savings(reporting)
    with pytest.raises(bes.DataError, match="formula of an earlier release"):
        _ = savings.drift_model
