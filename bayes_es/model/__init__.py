"""The statistical model: its equation, terms, priors, error models and PyMC graphs.

The use on day `d` is a mean, which depends on the weather, plus an error:

    energy[d] = mean[d] + sigma * error[d]

    mean[d]    = base_load + heating[d] + cooling[d]
    heating[d] = heating_slope * (1 + wind_coupling * wind[d])
                 * max(heating_base - temperature[d] - solar_gain * irradiation[d], 0)
    cooling[d] = cooling_slope * max(temperature[d] - cooling_base, 0)

    error[d]   = rho * error[d - 1] + sqrt(1 - rho**2) * Normal(0, 1)

The priors of the base temperatures are Beta(3, 3), stretched over 5 to 25 °C for heating and over
10 to 35 °C for cooling, with a penalty if the heating base is above the cooling base. The prior of
`sigma` is proportional to 1 / sigma. The other priors are very wide, and scaled to the baseline.
Under AR(1)-1, the default, `rho` has no prior: it is pinned at the lag-one autocorrelation of the
residuals of a fit with `rho = 0`. A bill is the sum of its days. The term
`scatter` multiplies each day's `sigma` by a `scale`, which is otherwise 1.

This is the model of L. Gondian and T. Thiery, *Validation of methods to estimate the uncertainty
of buildings energy savings in a controlled numerical setting and Bayesian energy signature with
autocorrelated errors*, section 3. The package adds optional terms to it: non-working days, thermal
inertia, heating and cooling seasons, and scatter that grows with the load.

Where each part is:

- `terms/`: the parts of the mean, one class each. `signature` adds them up.
- `error_models/`: the distribution of the errors.
- `parameters` and `priors`: what a parameter is, and the priors.
- `spec`: a mean, an error model and priors together, apart from any data.
- `graph`: the PyMC model of a specification and some readings.
- `predictor` and `log_posterior`: the same expressions, evaluated on NumPy arrays.
"""
