"""Daily weather for a place, from Open-Meteo. This is the only part that uses the network."""

from bayes_es.weather.fetching import fetch_weather

__all__ = ["fetch_weather"]
