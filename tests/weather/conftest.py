"""A stand-in for Open-Meteo on 127.0.0.1, written from its documentation."""

import datetime as dt
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

from bayes_es.weather import service

ZONE = "America/Chicago"
FIELDS = ("name", "latitude", "longitude", "feature_code", "country_code", "country", "admin1")
POSTCODES = {48.85341: ["75001", "75002"], 32.96: ["75001"]}  # by latitude
PLACES = [
    ("Paris", 48.85341, 2.3488, "PPLC", "FR", "France", "Île-de-France"),
    ("Paris", 33.66094, -95.55551, "PPLA2", "US", "United States", "Texas"),
    ("France", 46.0, 2.0, "PCLI", "FR", "France"),
    ("Franceville", -1.63, 13.58, "PPLA", "GA", "Gabon", "Haut-Ogooué"),
    ("Addison", 32.96, -96.83, "PPL", "US", "United States", "Texas"),
    ("Salem", 11.65, 78.16, "PPL", "IN", "India", "Tamil Nadu"),
    ("Salem", 38.61, -86.1, "PPL", "US", "United States", "Indiana"),
    ("Luxembourg", 49.75, 6.17, "PCLI", "LU", "Luxembourg"),
    ("Luxembourg", 49.61, 6.13, "PPLC", "LU", "Luxembourg", "Luxembourg"),
    ("Georgia", 42.0, 43.5, "PCLI", "GE", "Georgia"),
    ("Georgia", 44.7, -73.1, "PPL", "US", "United States", "Vermont"),
    ("Frankfurt am Main", 50.11, 8.68, "PPLA3", "DE", "Germany", "Hesse"),
]


def truth(seconds):
    """The weather at these instants, in °C, W/m² and m/s."""
    hour = np.asarray(seconds) / 3600
    return {
        "temperature_2m": np.round(11 - 10 * np.cos(hour / 1395.1) + 4 * np.sin(hour / 31), 1),
        "shortwave_radiation": np.round(200 + 200 * np.sin(hour / 5.3)),
        "wind_speed_10m": np.round(4 + 2 * np.sin(hour / 17), 2),
    }


def archive(query):
    """As the service does, it keeps one UTC offset all year, and has nulls for the last days."""
    today = pd.Timestamp(dt.datetime.now(dt.UTC).date())
    first, last = (pd.Timestamp(query[end]) for end in ("start_date", "end_date"))
    if first < pd.Timestamp("1940") or last > today:
        reason = f"Parameter 'end_date' is out of allowed range from 1940-01-01 to {today.date()}"
        return 400, {"error": True, "reason": reason}
    zone, offset = (ZONE, -6 * 3600) if query.get("timezone") == "auto" else ("GMT", 0)
    clock = pd.date_range(first, last + pd.Timedelta(hours=23), freq="h", unit="s")
    seconds, metric = clock.asi8 - offset, query.get("wind_speed_unit") == "ms"
    values, known = truth(seconds), seconds < (today - pd.Timedelta(days=6)).timestamp()
    values["wind_speed_10m"] *= 1 if metric else 3.6
    hourly = {name: np.where(known, values[name], None) for name in query["hourly"].split(",")}
    unix = query.get("timeformat") == "unixtime"
    hourly["time"] = seconds if unix else clock.strftime("%Y-%m-%dT%H:%M")
    return 200, {
        "timezone": zone,
        "utc_offset_seconds": offset,
        "hourly_units": dict(zip(values, ("°C", "W/m²", "m/s" if metric else "km/h"), strict=True)),
        "hourly": {name: each.tolist() for name, each in hourly.items()},
    }


def search(query):
    """As the service does, it matches the start of a name or of a postcode."""
    places = [dict(zip(FIELDS, row, strict=False)) for row in PLACES]
    found = [
        place | {"postcodes": codes}
        for place in places
        for codes in [POSTCODES.get(place["latitude"], [])]
        if any(name.startswith(query["name"]) for name in (place["name"], *codes))
    ]
    return 200, {"generationtime_ms": 0.5} | ({"results": found} if found else {})


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        self.server.requests.append((url.path, query, self.headers))
        routes = {"/v1/archive": archive, "/v1/search": search}
        route = self.server.script.pop(0) if self.server.script else routes.get(url.path)
        status, body, *headers = route(query) if route else (404, "Not Found")
        if status is None:
            return
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """The stand-in, as the default service. `script` holds the routes of the next requests."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.script = [], []
        running.url = f"http://127.0.0.1:{running.server_port}"
        monkeypatch.setenv("BAYES_ES_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("BAYES_ES_WEATHER_URL", raising=False)
        monkeypatch.setattr(service, "PUBLIC", running.url)
        monkeypatch.setattr(service, "WAITS", (0, 0))
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()
