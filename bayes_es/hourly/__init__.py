"""Savings by the hour. The daily model gives each day's total, and a shape spreads it over the day.

- `regressors` and `shape` are the model of the shape, and `graph` is the same model in PyMC.
- `prediction` puts the two models together, beside the measured hours.
- `weighted` gives the savings under any hourly weights, with both intervals, and `shape_errors`
  the shape's part in them.
- `windows` and `tariff` make such weights, and `peak` simulates monthly peaks from `scenarios`.
"""
