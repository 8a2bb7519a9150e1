"""The generated buildings of `data_samples/`, which ship with the package."""

from pathlib import Path

import pandas as pd

from bayes_es.errors import DataError

_PACKAGE = Path(__file__).parent.parent


def load_sample(name: str = "retrofit") -> pd.DataFrame:
    """Return a simulated building's daily table, its bills or its hours.

    Parameters
    ----------
    name
        `"retrofit"` (baseline 2017, retrofit in January 2018, reporting 2019, with the column
        `true_savings`), `"retrofit_bills"`, `"gas_heated"`, `"heat_pump"`, `"no_weather"`,
        `"energyplus"` or `"timer_hourly"` (a water heater is put on a timer on 2018-01-15).

    Returns
    -------
    pandas.DataFrame
        A table by date, with `energy` [kWh] and any `temperature` [°C], `irradiation` [W/m²] and
        `wind` [m/s]. Bills have a row each, with their `start` and `end`. Hours are
        indexed by their start, in the building's time zone.

    Examples
    --------
    >>> import bayes_es as bes
    >>> len(bes.load_sample("retrofit").loc["2017"])
    365
    """
    installed = _PACKAGE / "data_samples"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "data_samples"
    paths = {path.stem: path for path in sorted(folder.glob("*.csv"))}
    if name not in paths:
        raise DataError(f"There is no sample named {name!r}. Choose from: {', '.join(paths)}.")
    if name.endswith("_hourly"):
        hours = pd.read_csv(paths[name], index_col="time")
        return hours.set_axis(pd.to_datetime(hours.index, utc=True).tz_convert("Europe/Paris"))
    if name.endswith("_bills"):
        return pd.read_csv(paths[name], parse_dates=["start", "end"])
    return pd.read_csv(paths[name], index_col="date", parse_dates=["date"])
