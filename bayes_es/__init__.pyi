from . import algorithms as algorithms
from . import plots as plots
from .analyses import normalised_savings as normalised_savings
from .backtesting import backtest as backtest
from .checks import Check as Check
from .comparison import compare_methods as compare_methods
from .drift.law import Drift as Drift
from .drift.law import load_drift as load_drift
from .drift.learning import learn_drift as learn_drift
from .errors import DataError as DataError
from .errors import DataWarning as DataWarning
from .errors import FitWarning as FitWarning
from .estimates import Estimate as Estimate
from .events import Event as Event
from .fitting import fit as fit
from .model.signature import Signature as Signature
from .portfolios import Portfolio as Portfolio
from .portfolios import portfolio as portfolio
from .readers import read_bills as read_bills
from .readers import read_daily as read_daily
from .result import Fit as Fit
from .samples import load_sample as load_sample
from .savings import Savings as Savings
from .simulator import simulate as simulate
from .storage import load as load
from .totals import Total as Total

__version__: str
