"""A hierarchical model of the savings of a programme's buildings.

- `buildings` takes each building's measured share saved, and its error, from a portfolio.
- `shock` measures the change that all buildings share, from a comparison group.
- `model` is the PyMC model. Its docstring has the equations.
- `sampling` draws from its posterior, and then each building's true savings.
- `result` is what the user gets, and `pool` is the public function.
"""
