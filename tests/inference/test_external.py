"""The round trip: PyMC's own draws and predictions, against the package's."""

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pymc as pm
import pytest
import xarray as xr

import bayes_es as bes
from tests import synthetic


def assert_agree(draws, total):
    assert abs(draws.mean() - total.estimate) < 0.3 * total.draws.std()
    width = np.ptp(np.quantile(draws, [0.025, 0.975])) / np.ptp(total.interval())
    assert width == pytest.approx(1, abs=0.15)


def predictive_sums(fit, idata, weather):
    model = fit.model_on(weather)
    drawn = pm.sample_posterior_predictive(idata, model=model, random_seed=1, progressbar=False)
    energy = drawn["posterior_predictive"]["energy"]
    assert energy["date"].to_index().equals(weather.index.normalize())
    return energy.sum("date").to_numpy().ravel()


def edited(fit, **changes):
    return fit.idata["posterior"].to_dataset().assign(changes)


def test_pymcs_own_draws_and_paths_give_the_totals_of_a_real_building(nmecr):
    baseline, later = nmecr[0], nmecr[1].iloc[100:280]
    fit = bes.fit(baseline)
    idata = pm.sample(model=fit.model, chains=2, cores=1, random_seed=1, quiet=True)
    assert_agree(fit.with_posterior(idata).total(later).draws, fit.total(later))
    assert_agree(predictive_sums(fit, idata, later), fit.total(later))


def test_the_model_on_other_days_has_their_quiet_days_and_their_gaps():
    days = synthetic.building(3, synthetic.HEATED | synthetic.WEEKLY, missing=0.1)
    fit = bes.fit(days.loc["2017"], closures=["2018-02-05:2018-02-25"], draws=2000)
    later = days.loc["2018-01":"2018-03"]
    draws = xr.DataTree.from_dict({"posterior": edited(fit)})  # with no `constant_data`
    assert_agree(predictive_sums(fit, draws, later), fit.total(later))


def test_a_fit_of_bills_gives_a_model_of_days():
    days = synthetic.building(3)
    bills = synthetic.bills(days.loc["2017"])
    fit = bes.fit(bills, weather=days, terms="heating", method="laplace", draws=2000)
    later = days.loc["2018-01":"2018-02"]
    assert_agree(predictive_sums(fit, fit.idata, later), fit.total(later))


def test_its_own_draws_give_the_same_answers(fit, reporting):
    one, other = (f.savings(reporting).to_record() for f in (fit, fit.with_posterior(fit.idata)))
    for key in ("savings", "savings_with_drift", "monthly", "metrics"):
        assert one[key] == other[key]


def test_edited_draws_move_every_answer(fit, reporting, tmp_path):
    moved = fit.with_posterior(edited(fit, base_load=lambda draws: draws["base_load"] + 20))
    moved.save(tmp_path / "fit.nc")
    before = fit.savings(reporting)
    for each in (moved, bes.load(tmp_path / "fit.nc")):
        after = each.savings(reporting)
        assert after.estimate - before.estimate == pytest.approx(20 * before.days)
        assert after.with_drift.estimate - before.with_drift.estimate == pytest.approx(
            20 * before.days, rel=0.02
        )
        assert (each.expected(reporting) - fit.expected(reporting)).mean() == pytest.approx(
            20, 0.02
        )
        assert each.residuals.mean() == pytest.approx(fit.residuals.mean() - 20, rel=0.02)


@pytest.mark.parametrize(
    ("thin", "shape"),
    [
        (lambda idata: idata.sel(draw=slice(None, None, 25)), (4, 100)),
        (lambda idata: idata.sel(chain=[0, 1, 3], draw=slice(0, 110)), (3, 111)),
        (lambda idata: idata["posterior"].sel(chain=2), (1, 2500)),
        (lambda idata: az.extract(idata, num_samples=501, random_seed=1), (1, 501)),
        (lambda idata: idata["posterior"].to_dataset().transpose("draw", "chain"), (4, 2500)),
    ],
)
def test_draws_of_any_shape_serve_arviz_and_are_saved(fit, reporting, thin, shape, tmp_path):
    thinned = fit.with_posterior(thin(fit.idata))
    assert thinned.idata["log_likelihood"]["energy"].shape == (*shape, fit.metrics.readings)
    assert_agree(thinned.total(reporting).draws, fit.total(reporting))
    thinned.save(tmp_path / "fit.nc")
    loaded = bes.load(tmp_path / "fit.nc")
    assert loaded.savings(reporting).to_record() == thinned.savings(reporting).to_record()
    xr.testing.assert_identical(loaded.idata["posterior"], thinned.idata["posterior"])


def test_one_chain_is_compared_plotted_and_reported(fit, reporting, tmp_path):
    one = fit.with_posterior(fit.idata.sel(chain=[0], draw=slice(0, 999)))
    elpd = az.compare({"one": one.idata, "all": fit.idata})["elpd"]
    assert elpd["one"] == pytest.approx(elpd["all"], abs=1)
    assert len(bes.plots.trace(one)[0].lines[0].get_ydata()) == 1000
    plt.close("all")
    with pytest.raises(bes.DataError, match="only one"):
        bes.plots.rank(one)
    one.savings(reporting).report(tmp_path / "report.html")
    assert "draws made elsewhere" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_chains_that_disagree_are_warned_of(fit):
    apart = edited(fit, base_load=lambda draws: draws["base_load"] + draws["chain"])
    with pytest.warns(bes.FitWarning, match="chains disagree"):
        fit.with_posterior(apart)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.drop_vars(["sigma", "heating_base"]), "lacks heating_base, sigma"),
        (lambda d: d.assign(cooling_slope=d["sigma"]), "has cooling_slope"),
        (lambda d: d.assign(rho=d["sigma"] * 0 + 0.9), "holds rho at"),
        (lambda d: d.assign(sigma=-d["sigma"]), "draws of 'sigma'"),
        (lambda d: d.assign(base_load=d["sigma"].where(d["draw"] > 0)), "4 draws of 'base_load'"),
        (lambda d: d.assign(sigma=d["sigma"].expand_dims(site=2)), "dimension 'site'"),
        (lambda d: d.isel(draw=[0, 1]), "8 draws"),
        (lambda d: d.mean(), "not a single point"),
        (lambda d: d.to_dataframe(), "Give an InferenceData"),
    ],
)
def test_draws_that_are_not_of_this_model_are_refused(fit, spoil, message):
    with pytest.raises(bes.DataError, match=message):
        fit.with_posterior(spoil(edited(fit)))


def test_draws_of_other_readings_or_another_rho_are_refused(fit, baseline):
    with pytest.raises(bes.DataError, match="holds rho at"):
        fit.with_posterior(bes.fit(baseline, terms=fit.terms, fixed={"rho": 0.1}).idata)
    doubled = baseline.assign(energy=2 * baseline["energy"])
    with pytest.raises(bes.DataError, match="other readings"):
        fit.with_posterior(
            bes.fit(doubled, terms=fit.terms, fixed={"rho": fit.params["rho"]}).idata
        )
