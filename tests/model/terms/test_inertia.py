import json

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from tests import synthetic

HEAVY = synthetic.HEATED | synthetic.HEAVY
CHILLED = {"base_load": 40.0, "cooling_slope": 7.0, "cooling_base": 14.0} | synthetic.HEAVY


@pytest.mark.parametrize("time_constant", [0.6, 1.7, 4.0, 19.0])
def test_the_graph_has_pandas_running_mean_across_days_without_energy(time_constant):
    days = synthetic.building(1, HEAVY | synthetic.COOLED, days=365)
    days.loc["2017-02-03":"2017-02-09", "energy"] = np.nan
    days = days.drop(days.loc["2017-11-05":"2017-11-07"].index)
    fixed = {"inertia_days": time_constant, "inertia_weight": 0.8}
    fit = bes.fit(days, terms="heating,cooling,inertia", fixed=fixed, exclude="2017-03", draws=100)
    used = fit.residuals.index
    expected = pd.Series(synthetic.signature(fit.params, days), days.index)[used]
    found = days["energy"][used] - fit.residuals
    # The polynomial in the time constant is good to a twentieth of a degree.
    np.testing.assert_allclose(found, expected, atol=0.05 * fit.params["heating_slope"])


@pytest.mark.parametrize(
    ("truth", "load", "change"), [(HEAVY, "heating", -2), (CHILLED, "cooling", 2)]
)
def test_a_harder_year_is_no_saving_in_a_heavy_building(truth, load, change):
    errors, of_the_paper = [], []
    for seed in range(8):
        days = synthetic.building(seed, truth, sigma=2.0)
        fit, later = bes.fit(days.loc["2017"], draws=1000), days.loc["2018"]
        assert fit.terms[:2] == (load, "inertia")
        assert fit.params["inertia_weight"] == pytest.approx(0.7, abs=0.07)
        assert fit.params["inertia_days"] == pytest.approx(4, rel=0.25)
        harder = later.assign(temperature=later["temperature"] + change)
        truly = synthetic.signature(truth, harder).sum()
        errors.append(fit.total(harder).estimate / truly - 1)
        of_the_paper.append(
            bes.fit(days.loc["2017"], terms=load).total(harder).estimate / truly - 1
        )
    assert abs(np.mean(errors)) < 0.005
    assert np.mean(of_the_paper) < -0.01


def test_a_periods_first_days_use_the_weather_before_them(cli, tmp_path):
    days = synthetic.building(2, HEAVY, sigma=1.0)
    fit = bes.fit(days.loc["2017"], terms="heating,inertia", draws=100)
    whole = pd.Series(synthetic.signature(fit.params, days), days.index)
    january, november = days.loc["2018-01"], days.loc["2018-11"]
    alone = synthetic.signature(fit.params, november)
    assert np.abs(alone - whole["2018-11"]).max() > 2
    np.testing.assert_allclose(fit.expected(january), whole["2018-01"], atol=0.3)
    np.testing.assert_allclose(fit.expected(november), alone, atol=0.3)
    informed = fit.savings(november, weather=days)
    np.testing.assert_allclose(informed.data["expected"], whole["2018-11"], atol=0.3)

    days.to_csv(file := tmp_path / "meter.csv")
    options = "--baseline 2017 --reporting 2018-11 --terms heating,inertia --draws 100 --json"
    record = json.loads(cli("savings", file, *options.split()).out)
    assert record["savings"]["estimate"] == pytest.approx(informed.estimate)


def test_bills_are_not_tried_with_terms_that_they_cannot_show():
    days = synthetic.building(1, HEAVY | synthetic.SEASONAL | synthetic.NOISY, days=365)
    options = {"weather": days, "method": "laplace"}
    tried = " ".join(bes.fit(synthetic.bills(days), **options).candidates.index)
    for term in ("inertia", "season", "scatter"):
        assert term not in tried
        with pytest.raises(bes.DataError, match=f"{term}' cannot be fitted: bills"):
            bes.fit(synthetic.bills(days), terms=["heating", term], **options)
