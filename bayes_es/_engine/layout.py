"""Where the engine finds the noise's parameters."""

SIGMA, RHO = -2, -1
"""Under Gaussian AR(1), a parameter vector holds the mean's parameters, then σ and ρ."""
