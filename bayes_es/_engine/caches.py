"""Where the libraries keep what they compile, if their usual folders cannot be written.

PyTensor, Numba and Matplotlib each read an environment variable as they are imported, so this
runs before them, and imports none. Worker processes inherit its choices.
"""

import atexit
import configparser
import os
import re
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from bayes_es.errors import DataError

_ROOM = 30_000_000
"""What the fits of days and of bills write between them, with a margin. [bytes]"""


def redirect_caches() -> None:
    """Send each library that cannot write its cache to a temporary folder, if there is one."""
    if os.path.expanduser("~") == "~" and (spare := _temporary()):  # noqa: PTH111
        os.environ["USERPROFILE" if os.name == "nt" else "HOME"] = str(spare)  # or they all raise
    if not all(map(_usable, _of_pytensor())) and (spare := _temporary()):
        flag = f'base_compiledir="{(spare / "pytensor").as_posix()}"'
        os.environ["PYTENSOR_FLAGS"] = f"{os.environ.get('PYTENSOR_FLAGS', '')},{flag}".lstrip(",")
    if not _usable(_of_numba()) and (spare := _temporary()):
        os.environ["NUMBA_CACHE_DIR"] = str(spare / "numba")
        if numba := sys.modules.get("numba"):
            numba.config.reload_config()
    usual = platformdirs.user_cache_path("matplotlib"), platformdirs.user_config_path("matplotlib")
    if not all(map(_permitted, usual)) and (spare := _temporary()):
        os.environ.setdefault("MPLCONFIGDIR", str(spare / "matplotlib"))


def require_caches() -> None:
    """Refuse a machine with nowhere to write. A full disk passes: its cache may hold enough."""
    for folder in (*_of_pytensor(), _of_numba()):
        if not _permitted(folder):
            raise DataError(
                f"The compiled model cannot be kept in {folder}, nor in a temporary folder. Set "
                f"TMPDIR to a folder that can be written, with {_ROOM // 10**6} MB free."
            )


def _of_pytensor() -> list[Path]:
    """Return the folders that it writes in, under its flags, its settings or its default."""
    settings = configparser.RawConfigParser()
    with suppress(configparser.Error, UnicodeError):
        files = os.environ.get("PYTENSORRC", "~/.pytensorrc").split(os.pathsep)
        settings.read(map(os.path.expanduser, files))
    local = os.name == "nt" and os.environ.get("LOCALAPPDATA")
    default = f"{local}/PyTensor" if local else "~/.pytensor"
    named = settings.get("global", "base_compiledir", fallback=default)
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    for parts in re.findall(r"""base_compiledir=(?:"([^"]*)"|'([^']*)'|([^,]*))""", flags):
        named = "".join(parts)
    base = Path(os.path.expanduser(named))  # noqa: PTH111
    return [base, base / "numba", *(base.glob("compiledir_*") if _permitted(base) else ())]


def _of_numba() -> Path:
    """Return the folder that it would choose for the package's own loops."""
    beside = Path(__file__).parent / "__pycache__"
    given = [Path(own)] if (own := os.environ.get("NUMBA_CACHE_DIR")) else []
    folders = [*given, beside, platformdirs.user_cache_path("numba", appauthor=False)]
    return next(filter(_permitted, folders), folders[0])


@cache
def _temporary() -> Path | None:
    """Return a folder that only this user can write: the same at each run, if that is safe.

    What it holds is run as code. So one that somebody else could have made or filled is passed
    over, for a new one that goes when this process ends.
    """
    try:
        user = os.getuid() if hasattr(os, "getuid") else None  # Windows has a folder a user
        folder = Path(tempfile.gettempdir(), f"bayes-es-cache-{user or 0}")
        with suppress(FileExistsError):
            folder.mkdir(mode=0o700)
        found = folder.lstat()
        private = user is None or (found.st_uid == user and not found.st_mode & 0o077)
        if not (stat.S_ISDIR(found.st_mode) and private):
            folder = Path(tempfile.mkdtemp(prefix="bayes-es-cache-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
    except OSError:
        return None
    return folder if _usable(folder) else None


def _usable(folder: Path) -> bool:
    """Try it, since permissions do not tell of a quota or of a network's rules."""
    probe = _nearest(folder) / f".bayes-es-{os.urandom(8).hex()}"
    try:
        probe.write_bytes(b"0")
        return shutil.disk_usage(probe.parent).free >= _ROOM
    except OSError:
        return False
    finally:
        with suppress(OSError):
            probe.unlink()


def _permitted(folder: Path) -> bool:
    nearest = _nearest(folder)
    return os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()


def _nearest(folder: Path) -> Path:
    """Return the folder, or else the last thing on the way to it that exists."""
    folder = folder.absolute()
    return next(filter(os.path.lexists, (folder, *folder.parents)), folder)
