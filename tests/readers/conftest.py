import textwrap
import warnings

import pytest

from bayes_es import DataWarning
from bayes_es.readers import read_meter


@pytest.fixture
def write(tmp_path):
    """Write bytes, indented text or a list of lines to a file."""

    def write(content, name="meter.csv"):
        if isinstance(content, list):
            content = "\n".join(content) + "\n"
        elif isinstance(content, str):
            content = textwrap.dedent(content).lstrip("\n")
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(write):
    """Read a path, a frame or a file's content, and check that each note was warned of."""

    def read(source, weather=None, **options):
        def source_of(given, name):
            is_lines = isinstance(given, list) and isinstance(given[0], str)
            return write(given, name) if is_lines or isinstance(given, str | bytes) else given

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("error")
            warnings.simplefilter("always", DataWarning)
            sources = source_of(source, "meter.csv"), source_of(weather, "weather.csv")
            meter = read_meter(*sources, **options)
        assert [str(warning.message) for warning in caught] == meter.notes
        return meter

    return read
