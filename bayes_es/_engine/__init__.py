"""The compiled back end: the fast path for Gaussian AR(1) errors."""
