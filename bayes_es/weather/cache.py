"""The service's answers on disk, so that a rerun needs no network and gives the same result."""

import hashlib
import json
import math
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from bayes_es.errors import DataError, warn
from bayes_es.output import atomic_path

FORMAT_VERSION = 1

type Answer = dict[str, Any]


def cached[T](
    question: object,
    ask: Callable[[], Answer],
    read: Callable[[Answer], T],
    lifetime: Callable[[Answer], float] = lambda _: math.inf,
) -> T:
    """Return what `read` makes of the stored answer to a question, or else of a new one.

    An answer is stored only once it has been read, and a damaged file counts as none.

    Parameters
    ----------
    question
        Anything that JSON can write, which identifies the answer.
    ask
        Gets a new answer from the service.
    read
        Turns an answer into the result, or raises `DataError`.
    lifetime
        How long an answer serves, in seconds. An older one is used only if the service fails.
    """
    name = hashlib.sha256(json.dumps([FORMAT_VERSION, question], sort_keys=True).encode())
    path, old = folder() / f"{name.hexdigest()[:32]}.json", []
    with suppress(OSError, ValueError, KeyError, TypeError):
        answer = json.loads(path.read_bytes())
        old.append(read(answer))
        if abs(time.time() - path.stat().st_mtime) < lifetime(answer):
            return old[0]
    try:
        answer = ask()
        found = read(answer)
    except DataError as error:
        if not old:
            raise
        warn(f"The weather that was fetched earlier is used. {error}")
        return old[0]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as temporary:
            temporary.write_text(json.dumps(answer), encoding="utf-8")
    except (OSError, DataError):
        warn(
            f"The weather cannot be kept in {path.parent}, so a rerun will fetch it again. Set "
            "BAYES_ES_CACHE to a folder that can be written."
        )
    return found


def folder() -> Path:
    """Return where answers are kept."""
    own = os.environ.get("BAYES_ES_CACHE")
    return Path(own or platformdirs.user_cache_dir("bayes-es", appauthor=False), "weather")
