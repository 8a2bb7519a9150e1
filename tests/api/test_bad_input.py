import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_es as bes
from tests import synthetic


def with_value(days, column, value):
    days = days.copy()
    days.loc[days.index[5], column] = value
    return days


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda d: d.iloc[:0], "has no days"),
        (lambda d: d.iloc[:1], "Too few days"),
        (lambda d: d.iloc[:10], "Too few days.*10 can be used"),
        (lambda d: d.assign(energy=np.nan), "Too few days.*no energy"),
        (lambda d: d.assign(energy=0.0), "constant, 0 kWh"),
        (lambda d: d.assign(energy=12.3), "constant, 12.3 kWh"),
        (lambda d: with_value(d, "energy", np.inf), "'energy'.*infinite"),
        (lambda d: with_value(d, "temperature", -np.inf), "'temperature'.*infinite"),
        (lambda d: with_value(d, "temperature", -999), "-999 on 2017-01-0"),
        (lambda d: d.assign(temperature=d["temperature"] * 1.8 + 32), "not possible.*°C"),
        (lambda d: pd.concat([d, d.iloc[[3]]]), "duplicate dates, the first on 2017-01-0"),
        (lambda d: d.drop(columns="energy"), "no column 'energy'"),
        (lambda d: d.drop(columns="temperature"), "no 'temperature'"),
        (lambda d: d.assign(energy="much"), "not numeric"),
        (lambda d: d.reset_index(drop=True), "DatetimeIndex"),
        (lambda d: d.rename(index={d.index[0]: pd.NaT}), "has no date"),
        (lambda d: d.rename(index={d.index[0]: pd.Timestamp("9999-01-01")}), "stray date"),
        (lambda d: d.rename(columns={"wind": "energy"}), "two columns"),
        (lambda d: d["energy"], "must be a DataFrame"),
    ],
)
def test_a_bad_baseline_is_refused_with_its_cause(baseline, spoil, cause):
    with pytest.raises(bes.DataError, match=cause):
        bes.fit(spoil(baseline))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"terms": ["heat"]}, "no term 'heat'"),
        ({"terms": ["sun"]}, "Add 'heating'"),
        ({"terms": ["heating", "wind"]}, "no 'wind'"),
        ({"select_from": ["heating", "wind"]}, "no 'wind'"),
        ({"terms": "heating", "select_from": "heating"}, "only one"),
        ({"noise": "ar2"}, "Unknown noise"),
        ({"method": "mcmc"}, "Unknown method"),
        ({"criterion": "aic"}, "Unknown criterion"),
        ({"draws": 3}, "draws"),
        ({"seed": -1}, "seed"),
        ({"outliers": 0}, "z-score"),
        ({"fixed": {"heating_base": 60}}, "between -20 and 40 °C"),
        ({"fixed": {"heating_base": 20, "cooling_base": 15}}, "above the cooling base"),
        ({"fixed": {"base": 20}}, "no parameter 'base'"),
        ({"fixed": {"rho": 1}}, "between -1 and 1"),
        ({"fixed": {"rho": 0.5}, "noise": "white"}, "contradicts"),
        ({"fixed": {"cooling_base": 20}, "terms": "heating"}, "needs 'cooling'"),
        ({"priors": {"heating_base": 15}}, "PyMC distribution"),
        ({"priors": {"base": pm.Normal.dist()}}, "no parameter 'base'"),
        ({"priors": {"sigma": pm.Normal.dist()}}, "between 0 and inf"),
        ({"priors": {"rho": pm.Beta.dist(2, 2)}}, "no effect"),
        ({"regressors": ["people"]}, "no 'people'"),
        ({"regressors": ["heating"]}, "already uses the name 'heating_slope'"),
        ({"holidays": "Atlantis"}, "No public holidays"),
        ({"holidays": "FR", "terms": "heating"}, "day_types"),
        ({"quiet_weekdays": "Sat,Sunny"}, "not a weekday"),
        ({"quiet_weekdays": [], "terms": "day_types"}, "0 of the baseline's"),
        ({"exclude": "last summer"}, "Cannot read the period"),
        ({"exclude": "2017-02-30"}, "Cannot read the period"),
        ({"exclude": "2017-06:2017-05"}, "ends before it starts"),
        ({"exclude": ("2017-04-18", "2017-12-25")}, "one period or two"),
        ({"exclude": 2017}, "Too few days.*excluded"),
        ({"adjustments": {"2017-06": np.nan}}, "number of kWh"),
        ({"drift": "absent.json"}, "Cannot read the drift file"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(baseline, options, cause):
    with pytest.raises(bes.DataError, match=cause):
        bes.fit(baseline.drop(columns="wind"), **options)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda d: d.iloc[:0], "has no days"),
        (lambda d: d.assign(energy=np.nan), "No day of the reporting period"),
        (lambda d: d.drop(columns="temperature"), "no 'temperature'"),
        (lambda d: with_value(d, "energy", np.inf), "infinite"),
        (lambda d: d.shift(-20, freq="D"), "overlaps the baseline"),
    ],
)
def test_a_bad_reporting_period_is_refused_with_its_cause(fit, reporting, spoil, cause):
    with pytest.raises(bes.DataError, match=cause):
        fit.savings(spoil(reporting))


@pytest.mark.parametrize("level", [0, 1, 95, np.nan])
def test_a_level_must_be_a_probability(fit, reporting, level):
    with pytest.raises(bes.DataError, match="between 0 and 1"):
        fit.total(reporting).interval(level)


def test_constant_temperature_leaves_the_base_load_and_says_why(baseline):
    days = baseline.assign(temperature=12.0)
    with pytest.warns(bes.DataWarning, match="temperature is constant"):
        fit = bes.fit(days)
    assert not {"heating", "cooling"} & set(fit.terms)
    assert "constant" in next(c.message for c in fit.checks if c.code == "no_weather_term")
    with pytest.raises(bes.DataError, match="temperature is constant"):
        bes.fit(days, terms="heating")


def test_a_few_days_without_sun_cost_only_the_models_that_read_it(baseline):
    holed = baseline.copy()
    holed.iloc[:20, holed.columns.get_loc("irradiation")] = np.nan
    assert bes.fit(holed).metrics.readings == len(baseline)
    assert (bes.fit(holed, terms="heating,sun").left_out == "no irradiation").sum() == 20
    holed.iloc[:100, holed.columns.get_loc("irradiation")] = np.nan
    with pytest.warns(bes.DataWarning, match="'sun' was not tried"):
        assert (
            len(bes.fit(holed).candidates.filter(regex="^(?!.*(inertia|scatter|season))", axis=0))
            == 12
        )


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("noise", ["ar1-1", "ar1-s"])
@pytest.mark.parametrize(
    "odd",
    [
        lambda d: d.assign(energy=synthetic.signature(synthetic.HEATED, d)),  # no noise at all
        lambda d: d.assign(energy=(np.arange(len(d)) == 100) * 5.0),
        lambda d: d.assign(energy=np.arange(len(d), dtype=float)),
        lambda d: d.assign(energy=(-1.0) ** np.arange(len(d))),
        lambda d: with_value(d, "energy", 1e12),
        lambda d: d.assign(energy=d["energy"] + 1e8),
        lambda d: d.iloc[::7],
        lambda d: d.iloc[:14],
        lambda d: d.loc["2017-07"],
        lambda d: d.round().astype("Int64").tz_localize("Europe/Paris"),
        lambda d: d.reset_index(),
    ],
)
def test_odd_baselines_give_finite_results(baseline, reporting, odd, noise):
    savings = bes.fit(odd(baseline), noise=noise, draws=400).savings(reporting)
    assert np.isfinite([*savings.interval(), *savings.with_drift.interval()]).all()
    assert "nan" not in savings.summary()


def test_short_and_sparse_baselines_warn(baseline):
    with pytest.warns(bes.FitWarning, match="only 40 usable days"):
        bes.fit(baseline.iloc[:40], terms=[])
    with pytest.warns(bes.FitWarning, match="too few to measure autocorrelation"):
        bes.fit(synthetic.building(1).iloc[::2], terms=[])


def test_the_callers_frame_is_neither_changed_nor_kept(days):
    table = days.sample(frac=1, random_state=0)
    before, after = table[table.index.year == 2017].copy(), table[table.index.year == 2018].copy()
    copies = before.copy(), after.copy()
    fit = bes.fit(before, outliers=3, adjustments={"2017-05": 1})
    savings = fit.savings(after)
    pd.testing.assert_frame_equal(before, copies[0])
    pd.testing.assert_frame_equal(after, copies[1])
    before.iloc[:, :] = 0.0
    assert fit.savings(copies[1]).with_drift.interval() == savings.with_drift.interval()
    assert fit.data["energy"].min() > 0
