import numpy as np
import pandas as pd
import pytest

from bayes_es.simulator.weather import CLIMATES, generate_weather


@pytest.fixture
def hourly():
    """Two months of hourly weather, as a user's file holds it."""
    dates = pd.date_range("2017-01-01", "2017-02-28")
    weather = generate_weather(CLIMATES["northern"], dates, np.random.default_rng(0))
    columns = {c: getattr(weather, c).ravel() for c in ("temperature", "irradiation", "wind")}
    return pd.DataFrame(columns, pd.date_range(dates[0], periods=24 * len(dates), freq="h"))
