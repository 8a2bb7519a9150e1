from . import algorithms as algorithms
from . import plots as plots
from .answers.estimates import Estimate as Estimate
from .backtesting import backtest as backtest
from .checks.check import Check as Check
from .checks.events import Event as Event
from .drift_learning import learn_drift as learn_drift
from .errors import DataError as DataError
from .errors import DataWarning as DataWarning
from .errors import FitWarning as FitWarning
from .front.fit import Fit as Fit
from .front.fitting import fit as fit
from .front.fitting import load as load
from .front.methods import compare_methods as compare_methods
from .front.normalised import normalised_savings as normalised_savings
from .front.samples import load_sample as load_sample
from .front.savings import Savings as Savings
from .front.total import Total as Total
from .model.drift import Drift as Drift
from .model.drift import load_drift as load_drift
from .model.signature import Signature as Signature
from .portfolios import Portfolio as Portfolio
from .portfolios import portfolio as portfolio
from .readers import read_bills as read_bills
from .readers import read_daily as read_daily
from .simulator import simulate as simulate

__version__: str
