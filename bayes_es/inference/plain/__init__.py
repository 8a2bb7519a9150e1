"""The plain route: Laplace and NUTS for any error model and any priors, without the engine.

- `fitting` has the steps: a white-noise fit, the pins, and the mode under the error model.
- `optimiser` finds a mode, in the `coordinates` in which `gaussian` approximates the posterior.
- `nuts` is `pm.sample` on the fit's own PyMC model.
"""
