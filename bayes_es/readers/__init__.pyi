from .cells.fuels import kwh_in as kwh_in
from .long import iter_meters as iter_meters
from .long import read_long as read_long
from .meter import Meter as Meter
from .meter import read_bills as read_bills
from .meter import read_daily as read_daily
from .meter import read_meter as read_meter
from .meter import read_weather as read_weather
