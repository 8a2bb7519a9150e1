"""The real exports, against the answers published with them."""

import pytest

from tests.readers.helpers import dates

THERM = 29.3071


@pytest.mark.parametrize(
    ("name", "first", "last", "total"),
    [
        ("enedis_load_curve_30min.csv", "2024-03-25", "2024-04-07", 227.618),
        ("enedis_daily_index.csv", "2024-01-10", "2024-07-24", 3469.220),
        ("grdf_gazpar_daily.xlsx", "2020-11-24", "2021-11-21", 23181),
        ("greenbutton_electric_hourly.xml", "2014-01-01", "2014-01-09", 199.563),
    ],
)
def test_daily_exports(read, public_data, name, first, last, total):
    meter = read(public_data / "exports" / name)
    assert (dates(meter)[0], dates(meter)[-1]) == (first, last)
    assert meter.days["energy"].sum() == pytest.approx(total, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "options", "number", "days", "therms"),
    [
        ("greenbutton_gas_billing.xml", {}, 35, 1066, 3484),
        ("opower_gas_billing.csv", {}, 35, 1065, 3716),
        ("eversource_gas_billing.csv", {"energy_unit": "therm"}, 36, 1092, 3354),
    ],
)
def test_billing_exports(read, public_data, name, options, number, days, therms):
    meter = read(public_data / "exports" / name, **options)
    assert len(meter.bills) == number
    assert ((meter.bills["end"] - meter.bills["start"]).dt.days + 1).sum() == days
    assert meter.bills["energy"].sum() == pytest.approx(therms * THERM)
    assert meter.notes == []


def test_the_two_enedis_exports_agree_to_the_watt_hour(read, public_data):
    curve, index = (
        read(public_data / "exports" / f"enedis_{name}.csv").days["energy"]
        for name in ("load_curve_30min", "daily_index")
    )
    assert curve[["2024-03-25", "2024-03-31"]].tolist() == pytest.approx([13.642, 19.878])
    assert index[curve.index].tolist() == pytest.approx(curve.tolist(), abs=1e-3)


def test_grdf_keeps_its_true_zeros(read, public_data):
    used = read(public_data / "exports" / "grdf_gazpar_daily.xlsx").days["energy"]
    assert (used.count(), (used == 0).sum()) == (360, 19)


def test_energyplus(read, public_data):
    days = read(public_data / "exports" / "eplusout_design_days.csv", year=2021).days
    assert days["energy"].tolist() == pytest.approx([4519.414, 4450.191], abs=5e-4)


def test_epw(read, public_data):
    days = read(public_data / "exports" / "pvgis_tmy_14days.epw").days
    found = (
        len(days),
        days["temperature"].mean(),
        days["temperature"].iloc[0],
        24 * days["irradiation"].sum(),
    )
    assert found == pytest.approx((14, 5.7488, 3.9692, 15735), abs=5e-5)


def test_illinois(read, public_data):
    folder = public_data / "illinois"
    meters = sorted(folder.glob("*daily.csv.gz"))
    assert len(meters) == 4
    for path in meters:
        days = read(path, folder / "il-tempF.csv.gz").days.dropna()
        assert len(days) == 809
        assert 10 < days["temperature"].mean() < 15


def test_nmecr(read, public_data):
    days = read(public_data / "nmecr" / "eload.csv", public_data / "nmecr" / "temp.csv").days
    assert days.shape == (1095, 2)
    assert days.iloc[0].tolist() == pytest.approx([21505.43952, (38.41722222 - 32) / 1.8])
