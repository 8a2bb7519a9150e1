"""Error models: the distribution of the readings around the energy signature.

To add one, subclass `ErrorModel` and list it in `NAMED` and in `bayes_es.choices.NOISES`.
"""

from bayes_es.model.error_models.arma import ARMA11
from bayes_es.model.error_models.base import ErrorModel
from bayes_es.model.error_models.student import StudentAR1

NAMED: dict[str, ErrorModel] = {model.name: model for model in (StudentAR1(), ARMA11())}
"""The error models that `noise` can name, beside "white", "ar1-1" and "ar1-s".

Those three are all `GaussianAR1`, with ρ at zero, pinned or estimated.
"""
