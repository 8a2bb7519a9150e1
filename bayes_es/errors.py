"""The errors and warnings that the package raises."""


class DataError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class DataWarning(UserWarning):
    """Something in the input was assumed, repaired or left out."""


class FitWarning(UserWarning):
    """The fit is valid, but there is a reason to trust it less."""
