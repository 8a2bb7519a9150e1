import importlib.util

import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError, DataWarning, FitWarning
from bayes_es.algorithms import Algorithm, StudentTotal, ashrae14, get_algorithm
from bayes_es.api.samples import load_sample


class Mean:
    n_parameters = 1

    def __init__(self, baseline):
        self.mean = baseline["energy"].mean()

    def expected(self, weather):
        assert "energy" not in weather or len(weather) == 365  # only the baseline has it
        return np.full(len(weather), self.mean)

    def total(self, weather):
        return StudentTotal(self.mean * len(weather), scale=100, degrees_of_freedom=np.inf)


MINE = Algorithm("mine", Mean, columns=())


def test_your_own_model_can_bring_its_interval_or_borrow_one(whole_years):
    baseline, reporting = whole_years
    saved = baseline["energy"].mean() * len(reporting) - reporting["energy"].sum()
    own = MINE.savings(baseline, reporting)
    assert own.estimate == pytest.approx(saved)
    assert own.interval() == pytest.approx((saved - 195.996, saved + 195.996), abs=0.001)
    borrowed = Algorithm("mine", Mean, ashrae14).savings(baseline, reporting)
    assert np.mean(borrowed.interval()) == pytest.approx(saved)
    assert borrowed.interval() != own.interval()


def test_your_own_algorithm_is_found_by_its_module(tmp_path, monkeypatch):
    (tmp_path / "my_methods.py").write_text(
        "from bayes_es.algorithms import Algorithm\nMEDIAN = Algorithm('median', print)"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert get_algorithm("my_methods:MEDIAN").name == "median"


def test_days_that_lack_a_value_are_counted_and_are_not_scaled_up(whole_years):
    baseline, reporting = whole_years
    spoiled = reporting.drop(reporting.index[5:8]).assign(wind=np.nan)
    spoiled.loc["2018-02-01", "temperature"] = spoiled.loc["2018-03-01", "energy"] = np.nan
    with pytest.warns(DataWarning, match="5 of 304 days"):
        savings = get_algorithm("lr-ols").savings(baseline.iloc[::-1], spoiled)
    assert (savings.days, savings.days_left_out, savings.baseline_days) == (299, 5, 365)
    assert savings.measured == pytest.approx(spoiled.dropna(subset="temperature")["energy"].sum())


def test_a_short_baseline_is_warned_of(whole_years):
    with pytest.warns(FitWarning, match="only 100 days"):
        get_algorithm("mean-day").savings(whole_years[0].head(100), whole_years[1])


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("lr-ols", lambda days: days.head(20), "20 usable days"),
        ("lr-ols", lambda days: days.assign(energy=3.0), "same every day"),
        ("lr-ols", lambda days: days.assign(energy=np.nan), "Every day of the baseline lacks"),
        ("lr-ols", lambda days: days.assign(temperature=days["temperature"] + 273), "°C"),
        ("lr-ols", lambda days: days.shift(30, freq="D"), "share 30 days"),
        ("lr-ols", lambda days: pd.concat([days, days]), "duplicate"),
        ("lr-ols", lambda _: load_sample("retrofit_bills"), "needs daily data"),
        ("lr-ashrae14", lambda days: days.assign(energy=-days["energy"]), "not positive"),
        ("es-sun-bayes-ar1", lambda days: days.drop(columns="irradiation"), "no 'irradiation'"),
    ],
)
def test_unusable_baselines_are_refused(whole_years, name, spoil, cause):
    with pytest.raises(DataError, match=cause):
        get_algorithm(name).savings(spoil(whole_years[0]), whole_years[1])


def test_a_level_in_per_cent_is_refused(whole_years):
    with pytest.raises(DataError, match="between 0 and 1"):
        get_algorithm("lr-ols").savings(*whole_years).interval(95)


@pytest.mark.parametrize(
    ("name", "cause"),
    [("lr", "Choose from mean-day"), ("absent:X", "PYTHONPATH"), ("math:pi", "not an Algorithm")],
)
def test_unknown_names_are_refused(name, cause):
    with pytest.raises(DataError, match=cause):
        get_algorithm(name)


@pytest.mark.parametrize("name", ["caltrack-ashrae14", "mars-sun-cv"])
def test_a_missing_peer_gives_the_command_that_installs_it(name, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(DataError, match=r"bash \.ci/peers install"):
        get_algorithm(name)
