"""An Open-Meteo instance: its addresses, and a request with retries. No key leaves this module."""

import base64
import json
import os
import re
import time
import urllib.error
import urllib.request
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from http.client import HTTPException
from typing import Any, Literal
from urllib.parse import SplitResult, parse_qsl, quote, quote_plus, unquote, urlencode, urlsplit

from bayes_es.errors import DataError, printable, warn
from bayes_es.version import __version__

PUBLIC = "https://archive-api.open-meteo.com/v1/archive"

TIMEOUT = 20.0
"""How long the service may be silent. A whole answer may take three times as long. [s]"""

WAITS = (1.0, 3.0)
"""The pause before each further try. [s]"""

MINUTE = 60.0
"""The pause after the limit on calls a minute, for which the service sends no `Retry-After`. [s]"""

LONGEST_WAIT = 60.0
"""A service that asks for a longer pause is not tried again. [s]"""

_MOST_BYTES = 64 * 2**20  # twice what all the hours since 1940 take
_SETTINGS = ("models", "elevation", "cell_selection")  # any other parameter may be a key
_OWN_MACHINE = ("localhost", "127.0.0.1", "::1")

type Endpoint = Literal["archive", "search"]


class _RefusalError(Exception):
    """Why one try failed, the remedy, and the least pause after which another could succeed."""

    def __init__(self, cause: str, remedy: str, pause: float | None = None) -> None:
        self.cause, self.remedy, self.pause = cause, remedy, pause


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The place and the key go to the address that the user gave, and to no other."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


@dataclass(frozen=True, repr=False)
class Service:
    """The address of an instance. It prints as its host alone, since the rest may hold a key."""

    _url: SplitResult

    @classmethod
    def at(cls, url: "str | Service | None") -> "Service":
        """Return the instance at this address, or at `BAYES_ES_WEATHER_URL`, or the public one."""
        if isinstance(url, Service):
            return url
        text = str(os.environ.get("BAYES_ES_WEATHER_URL") or PUBLIC if url is None else url).strip()
        with suppress(ValueError):
            parts = urlsplit(text)
            plain = re.fullmatch(r"[!-~]+", text)
            if plain and parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
                return cls(parts)
        raise DataError(
            "The weather service's address cannot be read. Write it in full and without spaces, "
            "such as https://customer-archive-api.open-meteo.com/v1/archive?apikey=KEY."
        )

    def __repr__(self) -> str:
        return self._url.netloc.rpartition("@")[2]

    @property
    def settings(self) -> dict[str, str]:
        """The address's own choices of what the archive is to answer with."""
        return {name: value for name, value in parse_qsl(self._url.query) if name in _SETTINGS}

    def address(self, endpoint: Endpoint) -> str:
        """Return where to ask. Open-Meteo finds places on a host of its own, others on the same."""
        host, path = str(self), self._url.path.rstrip("/")
        if endpoint == "search" and host.endswith("archive-api.open-meteo.com"):
            host = host.replace("archive-api", "geocoding-api")
        folder = path.removesuffix("/archive")
        if folder == path:
            folder = f"{path.removesuffix('/v1')}/v1"
        return f"{self._url.scheme}://{host}{folder}/{endpoint}"

    def get(self, endpoint: Endpoint, query: Mapping[str, object]) -> dict[str, Any]:
        """Return the service's JSON object, trying again if a failure may pass."""
        for tries, wait in enumerate((*WAITS, None), 1):
            try:
                return self._try(endpoint, query)
            except _RefusalError as failure:
                if wait is not None and failure.pause is not None:
                    if failure.pause > max(WAITS):
                        warn(f"The weather service is busy. Trying again in {failure.pause:g} s.")
                    time.sleep(max(wait, failure.pause))
                    continue
                cause = self.without_keys(failure.cause)[:300].rstrip(". ")
                message = (
                    f"The weather service at {urlsplit(self.address(endpoint)).netloc} {cause}"
                    f"{f' ({tries} tries)' if tries > 1 else ''}. {failure.remedy}, or give a "
                    "weather file instead."
                )
                break
        raise DataError(message)  # outside the handler, so that no traceback has the address

    def without_keys(self, text: str) -> str:
        """Return the service's own words on one line, without any secret of the address."""
        secrets = [*self._keys.values(), unquote(self._url.password or ""), self._login]
        forms = {form(secret) for secret in secrets if secret for form in (str, quote, quote_plus)}
        for form in sorted(forms, key=len, reverse=True):
            text = text.replace(form, "…")
        return printable(" ".join(text.split()))

    @property
    def _keys(self) -> dict[str, str]:
        # A "+" in a key is meant as one, not as a space.
        given = parse_qsl(self._url.query.replace("+", "%2B"))
        return {name: value for name, value in given if name not in _SETTINGS}

    @property
    def _login(self) -> str:
        user = unquote(self._url.netloc.rpartition("@")[0])
        return base64.b64encode(user.encode()).decode()

    def _try(self, endpoint: Endpoint, query: Mapping[str, object]) -> dict[str, Any]:
        headers = {"User-Agent": f"bayes-es/{__version__}"}
        headers |= {"Authorization": f"Basic {self._login}"} if self._login else {}
        url = f"{self.address(endpoint)}?{urlencode({**self._keys, **query}, safe=',')}"
        proxies = urllib.request.ProxyHandler({} if self._url.hostname in _OWN_MACHINE else None)
        opener = urllib.request.build_opener(proxies, _NoRedirects)
        try:
            try:
                response = opener.open(urllib.request.Request(url, None, headers), timeout=TIMEOUT)
            except urllib.error.HTTPError as error:
                response = error
            with response:
                body = _read(response)
        except (OSError, HTTPException, UnicodeError) as error:
            why = getattr(error, "reason", error)
            cause = f"cannot be reached: {getattr(why, 'strerror', None) or why}"
            raise _RefusalError(cause, "Check the connection and try again", 0) from None
        answer: Any = None
        with suppress(ValueError, RecursionError):
            answer = json.loads(body)
        reason = str(answer.get("reason", "")) if isinstance(answer, dict) else ""
        if response.status != 200 or reason:
            raise _refusal(response.status, reason, response.headers["Retry-After"], endpoint)
        if not isinstance(answer, dict):
            raise _RefusalError("did not answer in JSON", "Check its address and try again", 0)
        return answer


def _read(response: Any) -> bytes:
    body, deadline = bytearray(), time.monotonic() + 3 * TIMEOUT
    while part := response.read1(2**16):
        body += part
        if time.monotonic() > deadline:
            raise TimeoutError("timed out")
        if len(body) > _MOST_BYTES:
            raise _RefusalError("sent far more than was asked for", "Check its address")
    return bytes(body)


def _refusal(status: int, reason: str, retry_after: str | None, endpoint: str) -> _RefusalError:
    cause = f"answered {status}{f': {reason}' if reason else ''}"
    if status == 429 or status >= 500:
        pause = _pause(retry_after, reason)
        lasting = pause > LONGEST_WAIT or re.match("hourly|daily|monthly", reason.lower())
        return _RefusalError(cause, "Try again later", None if lasting else pause)
    if status in (402, 403) and re.search(r"\b(plan|subscription)\b", reason.lower()):
        remedy = "The key is valid, but its plan lacks historical weather. Change the plan"
        return _RefusalError(cause, remedy)
    if status in (401, 403) or "key" in reason.lower():
        return _RefusalError(cause, "Check the key in its address")
    if status == 404 and endpoint == "search":
        return _RefusalError(cause, "It may not know place names: give the place as LAT,LON")
    if status == 400:
        return _RefusalError(cause, "Check the place and the dates")
    return _RefusalError(cause, "Check its address")


def _pause(retry_after: str | None, reason: str) -> float:
    """Return how long a busy service asks to be left alone. [s]"""
    if retry_after and retry_after.isdecimal():
        return float(retry_after)
    return MINUTE if "minute" in reason.lower() else 0.0
