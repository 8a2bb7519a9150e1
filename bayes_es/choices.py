"""The values that the options with a fixed list can take, in Python and on the command line.

This module imports nothing, so that `--help` can list them without waiting for PyMC.
"""

NOISES = ("white", "ar1-1", "ar1-s", "student-ar1", "arma11")
METHODS = ("laplace", "importance", "nuts")
CRITERIA = ("bic", "loo")
SUSPECT_ACTIONS = ("flag", "exclude", "trust")
