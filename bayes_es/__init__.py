"""Energy savings of a building retrofit, with credible intervals.

The public names are listed in `__init__.pyi`. Each is imported on first use, so that reading a
file or asking the command line for help does not wait for PyMC.
"""

import lazy_loader

from bayes_es._engine import caches as _caches
from bayes_es.version import __version__ as __version__

_caches.redirect_caches()
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    try:
        return _load(name)
    except (OSError, RuntimeError, ValueError):  # as PyTensor and Numba fail with no cache
        _caches.require_caches()
        raise
