import numpy as np
import pandas as pd

from bayes_es.project.route import Route

QUICK = {"terms": "heating", "draws": 1000}
YEARS = {"baseline": 2018, "reporting": 2019}


def stock(meters, factor=0.9, start="2019", prefix="m", seed=0):
    """A long table of heated buildings over 2017 to 2020, whose use is `factor` times less."""
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2017", "2020-12-31")
    season = 11 - 8 * np.cos(2 * np.pi * dates.day_of_year / 365)
    temperature = np.round(season + rng.normal(0, 2, len(dates)), 1)
    tables = []
    for number, own in enumerate(np.broadcast_to(factor, meters)):
        usual = rng.uniform(0.5, 2) * (20 + 4 * np.maximum(15 - temperature, 0))
        saved = usual * (1 - own) * (dates >= start)
        energy = np.round(usual - saved + rng.normal(0, 2, len(dates)), 2)
        columns = {"energy": energy, "temperature": temperature, "saved": saved}
        tables.append(pd.DataFrame({"meter_id": f"{prefix}{number}", "date": dates, **columns}))
    return pd.concat(tables, ignore_index=True)


def truly_saved(table, year=2019):
    return table.loc[table["date"].dt.year == year, "saved"].sum()


def assert_same_total(one, other):
    assert one.to_record() == other.to_record()
    np.testing.assert_array_equal(one.with_drift.draws, other.with_drift.draws)


def watch_fits(monkeypatch, before_each=lambda seeds: None):
    """Return a list that gains the seed of each fit made in this process."""
    seeds, fit = [], Route.fit

    def watched(route, period):
        seeds.append(route.options.seed)
        before_each(seeds)
        return fit(route, period)

    monkeypatch.setattr(Route, "fit", watched)
    return seeds


def billed(table, read_on=1):
    """The same meters' whole monthly bills, each with its mean temperature."""
    month = (table["date"] - pd.Timedelta(days=read_on - 1)).dt.to_period("M").rename("month")
    bills = table.groupby(["meter_id", month], sort=False).agg(
        start=("date", "min"),
        end=("date", "max"),
        energy=("energy", "sum"),
        temperature=("temperature", "mean"),
    )
    whole = (bills["end"] - bills["start"]).dt.days >= 27
    return bills[whole].reset_index("meter_id").reset_index(drop=True)
