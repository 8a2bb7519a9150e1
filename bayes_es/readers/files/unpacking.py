"""From a path to bytes that are safe to parse: unpacked, within the limits, and in UTF-8."""

import bz2
import codecs
import errno
import gzip
import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from bayes_es.errors import DataError, WriteError
from bayes_es.readers import limits
from bayes_es.readers.log import Log, listing, option

PARQUET, ZIP, OLD_EXCEL = b"PAR1", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_CHUNK = 2**20
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_EAST_ASIAN = ("cp932", "euc_jp", "gb18030", "cp949", "cp950")
_EAST_ASIAN_WORDS = re.compile("年月日|日付|日時|気温|使用量|日期|气温|氣溫|날짜|일시|기온|사용량")
_WESTERN = "cp1252"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def load(path: Path) -> bytes:
    """Return a file's content, unpacked unless it is a workbook."""
    with reading_errors():
        limits.check(path.stat().st_size, limits.MAX_BYTES, "bytes")
        with path.open("rb") as file:
            data = b"".join(_chunks(file, limits.MAX_BYTES, "bytes"))  # a pipe states no size
        if opener := decompressor(data):
            data = _unpack(lambda: opener(io.BytesIO(data)), len(data))
        return _open_archive(data) if data.startswith(ZIP) else data


def decompressor(start: bytes) -> Callable[..., Any] | None:
    """Return what opens a file that begins with these bytes, if it is compressed."""
    return next((opener for mark, opener in _COMPRESSIONS.items() if start.startswith(mark)), None)


@contextmanager
def reading_errors() -> Iterator[None]:
    """Turn the failures of opening and unpacking into a `DataError`.

    Reading writes only to the temporary folder, so a lack of room is a `WriteError` about that.
    """
    try:
        yield
    except WriteError:
        raise
    except FileNotFoundError:
        raise DataError("No such file. Check the path.") from None
    except (IsADirectoryError, PermissionError) as error:
        raise DataError(f"{error.strerror}. Give the path of a file that you can read.") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            place = f"in the temporary folder {tempfile.gettempdir()}, which TMPDIR sets"
            raise WriteError.of(place, error) from None
        raise DataError(f"The file is damaged ({error}). Download or save it again.") from None


def encoding_of(data: bytes, given: str | None = None) -> str:
    """Return the encoding of a text: the `given` one, or else the one that its bytes show."""
    if given is not None:
        try:
            "".encode(given)
        except LookupError:
            raise DataError(
                f"{given!r} is not a text encoding. Give one such as utf-8, cp1250 or shift_jis "
                f"with {option('encoding')}."
            ) from None
        return given
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", data[1:200:2]), ("utf-16-be", data[:200:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError:
        return _legacy_encoding(data[:20_000])
    return "utf-8"


def _legacy_encoding(head: bytes) -> str:
    """Return the East Asian encoding in which a header has known words, or else Windows-1252."""
    for encoding in _EAST_ASIAN:
        if _EAST_ASIAN_WORDS.search(head.decode(encoding, errors="replace")):
            return encoding
    return _WESTERN


def to_utf8(data: bytes, encoding: str | None = None, log: Log | None = None) -> bytes:
    """Return a text in UTF-8, with no byte-order mark and with line feeds for line ends.

    Parameters
    ----------
    data
        The file's content.
    encoding
        Its encoding, if the user gave one.
    log
        If the encoding had to be assumed, a later refusal of the file says so.
    """
    data = data.removeprefix(codecs.BOM_UTF8)
    found = encoding_of(data, encoding)
    if log and encoding is None and found == _WESTERN:
        log.advise_on_failure(
            f"If its text is not in Windows-1252, give the encoding with {option('encoding')}."
        )
    if found != "utf-8" or encoding is not None:
        data = data.decode(found, errors="replace").encode().removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x00\x1a")
    if not data or data.isspace():
        raise DataError("The file is empty. Download or save it again.")
    if b"\x00" in data[:_CHUNK] or data.startswith(b"%PDF"):
        raise DataError("This is not a table. Give a CSV, Excel, Parquet or Green Button file.")
    return data


def _chunks(stream: Any, limit: int, what: str) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        limits.check(size, limit, what)
        yield chunk


def _unpack(opener: Callable[[], Any], packed_bytes: int) -> bytes:
    """Measure first, keeping nothing, so that a file past the limit costs no memory."""
    with opener() as stream:
        for _ in _chunks(stream, limits.unpacked_limit(packed_bytes), "bytes once unpacked"):
            pass
    with opener() as stream:
        return stream.read()


def _open_archive(data: bytes) -> bytes:
    """Return a workbook as it is, or else the one file that the archive holds."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        size = sum(member.file_size for member in members)
        limits.check(size, limits.unpacked_limit(len(data)), "bytes once unpacked")
        if any(member.flag_bits & 1 for member in members):
            raise DataError("The archive has a password. Unpack it first.")
        names = [m.filename for m in members if not m.is_dir() and "__MACOSX" not in m.filename]
        if "[Content_Types].xml" in names or "content.xml" in names:
            return data
        if len(names) != 1:
            raise DataError(f"The archive holds {listing(names)}. Unpack it and give one file.")
        content = _unpack(lambda: archive.open(names[0]), len(data))
    if content.startswith(ZIP):
        raise DataError(f"The archive holds the packed file {names[0]!r}. Unpack it first.")
    return content
