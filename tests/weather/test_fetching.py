import os
import time
import traceback

import numpy as np
import pandas as pd
import pytest

import bayes_es as bes
from bayes_es.weather import cache, fetch_weather, service
from tests.weather.conftest import ZONE, archive, truth

HERE, KEY = (41.88, -87.63), "s3cr3t+K3y"


def answering(status, reason="", *headers):
    return lambda _: (status, {"error": True, "reason": reason}, *headers)


def edited(edit):
    def route(query):
        status, answer = archive(query)
        edit(answer)
        return status, answer

    return route


@pytest.mark.parametrize("zone", [None, "Pacific/Honolulu"])
def test_days_run_from_local_midnight_across_the_clock_changes(zone):
    days = fetch_weather(HERE, "2021-03", "2021-11", timezone=zone)
    assert (len(days), days.isna().sum().sum()) == (275, 0)
    for date in ("2021-03-01", "2021-03-14", "2021-07-04", "2021-11-07", "2021-11-30"):
        ends = pd.date_range(date, periods=2).tz_localize(zone or ZONE)
        hours = np.arange(ends[0].timestamp(), ends[1].timestamp(), 3600)
        now, hour_ends = truth(hours), truth(hours + 3600)
        expected = now["temperature_2m"], hour_ends["shortwave_radiation"], now["wind_speed_10m"]
        assert days.loc[date].tolist() == pytest.approx(np.mean(expected, axis=1))


def test_only_the_place_and_the_dates_are_sent(server):
    ends = {"start": ["2021-01-05", "2021-02-05"], "end": ["2021-02-04", "2021-03-04"]}
    bills = pd.DataFrame({name: pd.to_datetime(x) for name, x in ends.items()}).assign(energy=731)
    assert len(fetch_weather("33.9 S, 151.2 E", bills)) == 59
    ((path, query, _),) = server.requests
    assert path == "/v1/archive"
    assert query == {
        "latitude": "-33.9", "longitude": "151.2", "start_date": "2021-01-04",
        "end_date": "2021-03-05", "hourly": "temperature_2m,shortwave_radiation,wind_speed_10m",
        "wind_speed_unit": "ms", "timeformat": "unixtime", "timezone": "auto", "models": "era5",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("name", "latitude", "said"),
    [
        ("Paris", "48.8534", "also fits Paris, Texas, United States"),
        ("Paris, ile de france", "48.8534", r"Paris, Île-de-France, France \(48.85°N 2.35°E\)"),
        ("Paris, TX", "33.6609", "Paris, Texas.*Open-Meteo.com"),
        ("Paris, Texas, USA", "33.6609", "95.56°W"),
        ("Luxembourg", "49.61", "Luxembourg, Luxembourg"),
        ("Georgia, VT", "44.7", "Vermont"),
        ("Frankfurt", "50.11", "Frankfurt am Main"),
        ("75002", "48.8534", "Paris"),
    ],
)
def test_a_name_is_matched_and_the_match_is_said(server, name, latitude, said):
    with pytest.warns(bes.DataWarning, match=said):
        fetch_weather(name, "2021-01")
    assert server.requests[-1][1]["latitude"] == latitude


@pytest.mark.parametrize(
    ("location", "period", "cause"),
    [
        ("Paris, Peru", "2021", "There is Paris, Île-de-France, France; Paris, Texas"),
        ("Atlantis", "2021", "No town"),
        ("France", "2021", "No town.*There is Franceville"),
        ("Georgia", "2021", "No town"),
        ("Francev", "2021", "No town"),
        ("7500", "2021", "No town"),
        ("151.2,-33.9", "2021", "latitude"),
        ("48,85,2,35", "2021", "latitude"),
        ((np.nan, 0), "2021", "latitude"),
        (HERE, "1920", "runs from 1940"),
        (HERE, "2200", "runs from 1940"),
    ],
)
def test_what_cannot_be_fetched_is_refused(server, location, period, cause):
    with pytest.raises(bes.DataError, match=cause):
        fetch_weather(location, period)
    assert "/v1/archive" not in [path for path, *_ in server.requests]


@pytest.mark.parametrize(
    ("location", "rivals", "precise", "latitude"),
    [
        ("Salem, IN", "Tamil Nadu, India; Salem, Indiana", "Salem, United States", "38.61"),
        ("75001", "France; Addison, Texas", "75001, France", "48.8534"),
    ],
)
def test_a_code_of_two_countries_needs_the_countrys_name(
    server, location, rivals, precise, latitude
):
    with pytest.raises(bes.DataError, match=f"{rivals}.*Add the country's name"):
        fetch_weather(location, "2021-01")
    fetch_weather(precise, "2021-01")
    assert server.requests[-1][1]["latitude"] == latitude


def test_an_answer_with_a_hole_is_asked_for_again(server):
    server.script.append(edited(lambda x: x["hourly"]["wind_speed_10m"].__setitem__(99, None)))
    holes = [fetch_weather(HERE, "2021-01").isna().sum().sum() for _ in range(3)]
    assert (holes, len(server.requests)) == ([1, 0, 0], 2)


def test_the_limit_of_a_minute_is_waited_out(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(service.time, "sleep", pauses.append)
    server.script.append(answering(429, "Minutely API request limit exceeded."))
    with pytest.warns(bes.DataWarning, match="Trying again in 60 s"):
        assert len(fetch_weather(HERE, "2021-01")) == 31
    assert pauses == [60]


def test_a_rerun_needs_no_network_and_a_damaged_cache_is_replaced(server):
    first, again = (fetch_weather("Paris", "2021-01") for _ in range(2))
    assert (len(server.requests), first.equals(again), first.attrs) == (2, True, again.attrs)
    for path in cache.folder().iterdir():
        path.write_text(path.read_text()[:40])
    assert fetch_weather("Paris", "2021-01").equals(first)
    assert len(server.requests) == 4


def test_a_cache_that_cannot_be_written_costs_only_a_warning(tmp_path):
    (tmp_path / "cache").write_text("a file, not a folder")
    with pytest.warns(bes.DataWarning, match="BAYES_ES_CACHE"):
        assert len(fetch_weather(HERE, "2021-01")) == 31


def test_the_last_days_are_missing_and_are_asked_for_again_a_day_later(server):
    today = pd.Timestamp.now("UTC").normalize()
    period = today - pd.Timedelta(days=20), today + pd.Timedelta(days=3)
    with pytest.warns(bes.DataWarning, match="lacks 11 of the 24 days"):
        days = fetch_weather(HERE, *period)
    assert days["temperature"].notna().tolist() == [True] * 13 + [False] * 11
    fetch_weather(HERE, *period)
    assert len(server.requests) == 1
    os.utime(next(cache.folder().iterdir()), (0, time.time() - 25 * 3600))
    server.script += [answering(503)] * 3
    with pytest.warns(bes.DataWarning, match="fetched earlier"):
        assert fetch_weather(HERE, *period).equals(days)


def test_a_null_costs_its_day_and_an_absent_variable_its_column(server):
    def edit(answer):
        answer["hourly"]["temperature_2m"][24 * 3 + 5] = None
        answer["hourly"]["wind_speed_10m"] = [None] * len(answer["hourly"]["time"])
        answer["hourly_units"]["wind_speed_10m"] = "undefined"

    server.script.append(edited(edit))
    days = fetch_weather(HERE, "2021-01")
    assert list(days) == ["temperature", "irradiation"]
    assert days.index[days["temperature"].isna()].day.tolist() == [3]


def test_passing_failures_are_tried_again(server):
    server.script += [answering(429, "Too many concurrent requests"), lambda _: (None, "")]
    assert len(fetch_weather(HERE, "2021-01")) == 31
    assert len(server.requests) == 3


@pytest.mark.parametrize(
    ("route", "tries", "cause"),
    [
        (answering(502), 3, r"502 \(3 tries\). Try again later"),
        (answering(429, "Daily API request limit exceeded."), 1, "Daily API request limit"),
        (answering(429, "Slow down", ("Retry-After", "3600")), 1, "Try again later"),
        (lambda query: answering(400, f"Bad key {query['apikey']}")(query), 1, "Check the key"),
        (answering(403, "This requires the Professional plan"), 1, "plan lacks historical weather"),
        (answering(302, "", ("Location", "/elsewhere")), 1, "302. Check its address"),
        (lambda _: (200, "<html>Sign in</html>"), 3, "did not answer in JSON"),
        (lambda _: time.sleep(0.4) or (None, ""), 3, "timed out"),
        (edited(lambda x: x["hourly_units"].update(temperature_2m="°F")), 1, "not the hourly"),
        (edited(lambda x: x["hourly"]["temperature_2m"].pop()), 1, "not the hourly"),
    ],
)
def test_a_failure_has_one_message_without_the_key(server, monkeypatch, route, tries, cause):
    monkeypatch.setattr(service, "TIMEOUT", 0.2 if cause == "timed out" else 20)
    server.script += [route] * 5
    with pytest.raises(bes.DataError, match=cause) as raised:
        fetch_weather(HERE, "2021-01", url=f"{server.url}/v1/archive?apikey={KEY}")
    assert len(server.requests) == tries
    assert "s3cr3t" not in "".join(traceback.format_exception(raised.value))
    assert not cache.folder().exists()


def test_keys_are_sent_and_kept_nowhere(server, monkeypatch):
    url = server.url.replace("//", "//me:pa55@") + f"/v1/?apikey={KEY}&models=era5_land"
    monkeypatch.setenv("BAYES_ES_WEATHER_URL", url)
    days = fetch_weather("Paris", "2021-01")
    for _, query, headers in server.requests:
        assert (query["apikey"], headers["Authorization"]) == (KEY, "Basic bWU6cGE1NQ==")
    assert server.requests[-1][1]["models"] == "era5_land"
    kept = str(days.attrs) + "".join(p.name + p.read_text() for p in cache.folder().iterdir())
    assert "s3cr3t" not in kept and "pa55" not in kept
    fetch_weather("Paris", "2021-01", url=url.replace(KEY, "renewed"))
    assert len(server.requests) == 2


def test_the_paid_service_finds_places_on_its_own_host():
    paid = service.Service.at("https://customer-archive-api.open-meteo.com/v1/archive?apikey=k")
    assert paid.address("search") == "https://customer-geocoding-api.open-meteo.com/v1/search"
    for url in ("file:///weather.json", "127.0.0.1/v1?apikey=s3cr3t", "http://a b/?apikey=s3cr3t"):
        with pytest.raises(bes.DataError, match=r"^(?!.*s3cr3t).*cannot be read"):
            service.Service.at(url)
