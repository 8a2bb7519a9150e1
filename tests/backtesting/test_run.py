import os

import numpy as np
import pandas as pd
import pytest

from bayes_es import DataError, DataWarning
from bayes_es.algorithms import Algorithm, ashrae14, cross_validation, get_algorithm
from bayes_es.algorithms.linear import Regression, least_squares
from bayes_es.backtesting import backtest, run
from bayes_es.backtesting.results import RunningSummary
from bayes_es.errors import WriteError
from bayes_es.readers.long import Rows


def pairs(results):
    return list(results.experiments[["baseline", "reporting"]].itertuples(index=False, name=None))


@pytest.mark.filterwarnings("ignore::bayes_es.DataWarning", "ignore::bayes_es.FitWarning")
@pytest.mark.parametrize("name", ["lr-nw", "es-sun-bayes-ar1"])
def test_an_experiment_is_what_the_algorithm_gives_alone(one_meter, name):
    row = backtest(one_meter, name).experiments.query("baseline == 2019").iloc[0]
    days = one_meter.set_index("date").query("not vacation")
    baseline, reporting = days.loc["2019"], days.loc["2017"]
    alone = get_algorithm(name).savings(baseline, reporting)
    assert (row["reporting"], row["days"]) == (2017, len(reporting))
    assert row["actual"] == pytest.approx(reporting["energy"].sum())
    assert (row["low"], row["high"]) == pytest.approx(alone.predicted.interval())
    assert row["rho"] == pytest.approx(alone.rho)

    errors = reporting["energy"] - get_algorithm(name).fit(baseline).expected(reporting)
    assert row["r2_test"] == pytest.approx(1 - (errors**2).mean() / np.var(reporting["energy"]))
    assert row["cv_rmse_test"] == pytest.approx(
        (errors**2).mean() ** 0.5 / row["actual"] * len(errors)
    )
    ends = np.array(alone.predicted.interval(row["level_needed"]))
    assert np.abs(ends - row["actual"]).min() < 0.01 * (row["high"] - row["low"])


def test_which_years_are_paired(one_meter):
    assert len(set(pairs(backtest(one_meter, "lr-ols")))) == 6
    assert pairs(backtest(one_meter, "lr-ols", ahead=1)) == [(2017, 2018), (2018, 2019)]
    assert pairs(backtest(one_meter, "lr-ols", ahead=2)) == [(2017, 2019)]

    from_july = backtest(one_meter, "lr-ols", ahead=1, start_month=7, exclude="nothing")
    energy = one_meter.set_index("date")["energy"]
    assert pairs(from_july) == [(2017, 2018)]
    assert from_july.experiments["actual"][0] == pytest.approx(energy["2018-07":"2019-06"].sum())
    assert from_july.skipped_years["year"].tolist() == [2016, 2019]


def test_which_days_are_left_out(one_meter):
    one_meter.loc[one_meter["date"] == "2019-03-03", "energy"] = 10_000

    def reporting(table, **options):
        return backtest(table, "lr-ols", ahead=2, **options).experiments.iloc[0]

    away = one_meter.query("date >= '2019'")["vacation"].sum()
    assert reporting(one_meter)["days"] == 365 - away < 365
    assert reporting(one_meter.astype({"vacation": int}))["days"] == 365 - away
    assert reporting(one_meter.drop(columns="vacation"))["days"] == 365
    kept, sieved = (reporting(one_meter, exclude=what) for what in ("nothing", "outliers"))
    assert (kept["days"], sieved["days"]) == (365, 364)
    assert kept["actual"] - sieved["actual"] == pytest.approx(10_000)


def test_each_baseline_is_fitted_once_for_the_algorithms_that_share_it(one_meter):
    fitted = []

    def method(baseline):
        fitted.append(baseline.index[0].year)
        return Regression()(baseline)

    shared = [Algorithm("a", method, least_squares), Algorithm("b", method, ashrae14)]
    assert len(backtest(one_meter, shared).experiments) == 12
    assert fitted == [2017, 2018, 2019]


def test_workers_do_not_change_the_results(stock, results):
    in_parallel = backtest(stock, "lr-ols,mean-day,lr-ruch", workers=2)
    pd.testing.assert_frame_equal(in_parallel.experiments, results.experiments, check_exact=True)


def test_a_sample_follows_the_seed(stock):
    def drawn(seed):
        found = backtest(stock, "mean-day", sample=3, seed=seed, workers=1)
        return set(found.experiments["meter_id"])

    assert len(drawn(1)) == 3 and drawn(1) == drawn(1) != drawn(2)


def test_every_failure_is_named_and_the_rest_goes_on(one_meter):
    def fragile(baseline):
        if baseline.index[0].year == 2018:
            raise ZeroDivisionError("oops")
        return Regression()(baseline)

    meters = {
        "good": one_meter,
        "short": one_meter.head(500),
        "stuck": one_meter.assign(energy=5.0),
        "twice": pd.concat([one_meter, one_meter.tail(1)]),
        "sunless": one_meter.assign(irradiation=np.nan),
    }
    table = pd.concat([days.assign(meter_id=name) for name, days in meters.items()])
    sunny = Algorithm("sunny", fragile, cross_validation, ("temperature", "irradiation"))
    with pytest.warns(DataWarning, match="5 of 5 meters failed"):
        results = backtest(table, ["lr-ols", sunny], workers=1)

    reasons = results.failures.set_index("meter_id")["reason"]
    assert reasons["good"] == "ZeroDivisionError('oops')"
    assert "In 2018: 135 days" in reasons["short"]
    assert "1 distinct values" in reasons["stuck"]
    assert "duplicate" in reasons["twice"]
    assert "no irradiation" in reasons["sunless"]
    assert results.summary()["experiments"].to_dict() == {"lr-ols": 12, "sunny": 4}


def test_a_meter_that_kills_its_worker_fails_alone(one_meter):
    def deadly(baseline):
        return os._exit(1) if baseline["energy"].min() > 1e6 else Regression()(baseline)

    huge = one_meter.assign(meter_id="huge", energy=one_meter["energy"] + 2e6)
    algorithm = Algorithm("deadly", deadly, ashrae14, ("temperature",))
    with pytest.warns(DataWarning, match="1 of 2 meters failed.*worker process died"):
        results = backtest(pd.concat([one_meter, huge]), [algorithm], workers=2)
    assert set(results.experiments["meter_id"]) == set(one_meter["meter_id"])


def test_the_default_algorithms_suit_the_table(one_meter):
    with pytest.warns(DataWarning, match="no irradiation"):
        names = backtest(one_meter.drop(columns="irradiation"), ahead=2).summary().index
    assert len(names) == 9 and not names.str.contains("sun").any()


@pytest.mark.parametrize(
    ("drop", "options", "cause"),
    [
        ("temperature", {}, "no column 'temperature', which lr-ols needs"),
        ("energy", {}, "no column 'energy'"),
        ("vacation", {"exclude": "vacations"}, "no column 'vacation'"),
        ([], {"exclude": "weekends"}, "Cannot exclude"),
        ([], {"ahead": 0}, "at least 1"),
        ([], {"ahead": 5}, "No meter gave an experiment"),
        ([], {"start_month": 13}, "1 to 12"),
        ([], {"level": 95}, "between 0 and 1"),
        ([], {"algorithms": "lr-ols,lr-ols"}, "each name once"),
    ],
)
def test_impossible_requests_are_refused(one_meter, drop, options, cause):
    with pytest.raises(DataError, match=cause):
        backtest(one_meter.drop(columns=drop), **{"algorithms": "lr-ols", **options})


def test_the_command_prints_the_table_and_names_what_failed(cli, one_meter, tmp_path):
    table, out = tmp_path / "table.csv", tmp_path / "experiments.csv"
    both = [one_meter.assign(meter_id="=1+1"), one_meter.head(40).assign(meter_id="new")]
    pd.concat(both).to_csv(table, index=False)
    arguments = ("backtest", table, "--algorithms", "lr-nw", "--by-rho", "--workers", 1)
    outcome = cli(*arguments, "--out", out)

    experiments = pd.read_csv(out)
    covered = experiments["actual"].between(experiments["low"], experiments["high"]).mean()
    assert outcome.status == 0
    assert outcome.out.splitlines()[1].split()[:4] == ["lr-nw", "1", "6", f"{100 * covered:.1f}"]
    assert "Meters with a failure: 1" in outcome.out and "Failed: 'new': No pair" in outcome.err
    assert set(experiments["meter_id"]) == {"'=1+1"}
    assert cli(*arguments, "--out", table).status == 2


def test_running_sums_give_the_tables_of_the_whole(stock, results, monkeypatch):
    monkeypatch.setattr(run, "_METERS_IN_A_PART", 5)
    running = RunningSummary()
    for part in run.backtest_in_parts(stock, "lr-ols,mean-day,lr-ruch", workers=1):
        running.add(part)
    pd.testing.assert_frame_equal(running.by_rho(), results.by_rho())
    pd.testing.assert_frame_equal(
        *(each.summary().drop(columns="seconds") for each in (running, results))
    )


def test_a_meter_is_read_only_when_its_turn_comes(stock, monkeypatch):
    events, parse = [], Rows.parse
    monkeypatch.setattr(Rows, "parse", lambda rows: events.append("read") or parse(rows))
    watched = Algorithm("a", lambda days: events.append("fit") or Regression()(days), ashrae14)
    backtest(stock, watched, ahead=2, sample=4, workers=1)
    assert events == ["read", "fit"] * 4


def test_a_fault_of_the_machine_is_not_put_down_to_the_meter(one_meter):
    def starved(baseline):
        raise MemoryError

    with pytest.raises(MemoryError):
        backtest(one_meter, Algorithm("a", starved))


def test_a_full_disk_does_not_lose_the_table(cli, stock, tmp_path, monkeypatch):
    def full(parts, path):
        next(parts)
        raise WriteError("Cannot write it: no space.")

    stock.to_parquet(table := tmp_path / "table.parquet")
    monkeypatch.setattr(run, "_METERS_IN_A_PART", 5)
    monkeypatch.setattr("bayes_es.output.write_table", full)
    outcome = cli(
        "backtest", table, "--algorithms", "lr-ols", "--workers", 1, "--out", tmp_path / "a.csv"
    )
    assert outcome.out.splitlines()[1].split()[:3] == ["lr-ols", "12", "72"]
    assert outcome.status == 2 and "no space" in outcome.err


def test_on_any_date_each_baseline_predicts_the_year_after_the_gap(one_meter):
    found = backtest(one_meter, "lr-ols", any_date=True, gap=45, exclude="nothing").experiments
    assert found["baseline_start"].diff().dropna().dt.days.unique().tolist() == [152]
    energy = one_meter.set_index("date")["energy"]
    for row in found.itertuples():
        days = pd.date_range(row.baseline_start + pd.Timedelta(days=365 + 45), periods=365)
        assert row.actual == pytest.approx(energy.reindex(days).sum())
