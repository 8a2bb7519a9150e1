"""From the sources that the user gave to each one's stamped series."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bayes_es.errors import DataError
from bayes_es.readers.columns.degree_days import is_degree_days
from bayes_es.readers.files.tables import Source, Table, name_of, read_tables
from bayes_es.readers.log import Log, option
from bayes_es.readers.options import EXTREMES, FOR_WEATHER, QUANTITIES, WEATHER, Options
from bayes_es.readers.series.choice import pick_table
from bayes_es.readers.series.stamped import StampedSeries, interpret

type Sources = Source | Table | Sequence[Source]


class File(NamedTuple):
    """What one source held."""

    name: str
    readings: list[StampedSeries]
    renamed: Mapping[str, str] | None  # the names of its options, as `Log.about` takes them


def _listed(sources: Sources | None, role: str) -> list[tuple[str, Source | Table]]:
    """Return each source with what messages call it."""
    if sources is None:
        return []
    if isinstance(sources, Table):  # one meter's rows of a long table, which the caller names
        return [("", sources)]
    if isinstance(sources, Sequence) and not isinstance(sources, str):
        return [(name_of(one, f"The {role} table {n}"), one) for n, one in enumerate(sources, 1)]
    return [(name_of(sources, f"The {role} table"), sources)]


def load_all(source: Sources, weather: Sources | None, options: Options, log: Log) -> list[File]:
    """Return each file's readings, the meters' first. Weather files replace a meter's own."""
    meters, stations = _listed(source, "meter"), _listed(weather, "weather")
    if not meters:
        raise DataError("The list of sources is empty. Give a path or a DataFrame.")
    outdoors = _load(stations, WEATHER, options.for_weather(), log, FOR_WEATHER)
    supplied = {found.quantity for file in outdoors for found in file.readings}
    supplied |= {"temperature" for quantity in supplied if is_degree_days(quantity)}
    if supplied.issuperset(EXTREMES.values()):
        supplied.add("temperature")
    wanted = [quantity for quantity in QUANTITIES if quantity not in supplied]
    files = _load(meters, wanted, options, log)
    has_energy = any(found.quantity == "energy" for file in files for found in file.readings)
    for name, readings, _ in files:
        if (has_energy or stations) and not any(found.quantity == "energy" for found in readings):
            raise DataError(
                f"{name}: No column is known to hold the energy. Name it with "
                f"{option('energy_column')}, or give the file as the weather if it is that."
            )
    return files + outdoors


def load_weather(source: Sources, options: Options, log: Log) -> list[File]:
    """Return the readings of files of weather, to which all the options apply."""
    return _load(_listed(source, "weather"), WEATHER, options, log)


def _load(
    sources: list[tuple[str, Source | Table]],
    wanted: Sequence[str],
    options: Options,
    log: Log,
    renamed: Mapping[str, str] | None = None,
) -> list[File]:
    files, summed = [], "energy" in wanted and len(sources) > 1
    for name, source in sources:
        with log.about(name, renamed):
            tables = [source] if isinstance(source, Table) else read_tables(source, options, log)
            table = pick_table(tables, wanted, options, log)
            files.append(File(name, interpret(table, wanted, options, log, summed=summed), renamed))
    return files
