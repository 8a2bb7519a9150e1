"""The one route from a meter's readings and the dates of a retrofit to its savings.

`measure`, the command line, portfolios and backtests all take it, so they agree on any meter.

- `periods` turns the dates into a baseline and a reporting period, and fits them to a meter.
- `meter` cuts a meter's readings and weather to those periods.
- `route` fits the baseline, and compares its prediction with the reporting period.
- `site` does that for each meter of a building, and adds the results.
- `measuring` is the public function, `measure`.
- `hourly` is `measure_hourly`, which spreads that result over the hours.
"""
