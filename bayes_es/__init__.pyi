from .errors import DataError as DataError
from .errors import DataWarning as DataWarning
from .errors import FitWarning as FitWarning
from .readers import read_bills as read_bills
from .readers import read_daily as read_daily

__version__: str
