"""From the model and a baseline to a posterior: optimisation, selection, Laplace and NUTS."""
