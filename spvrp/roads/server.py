"""OSRM's HTTP services, at the address that the user names and at no other."""

import json
import re
import time
from collections.abc import Callable, Iterable, Iterator
from multiprocessing.pool import ThreadPool
from typing import Any
from urllib.parse import unquote

import urllib3
from urllib3.exceptions import HTTPError, LocationValueError, NewConnectionError, SSLError

from scenarios.arrays import Floats
from spvrp._version import __version__
from spvrp.data.roads import Roads, has_stray_at, without_secrets
from spvrp.errors import InputError
from spvrp.roads.router import TOO_BIG, Refusal, Router, Value

BATCH = 100  # osrm-routed's own default limit
AT_ONCE = 2  # requests, so that the server works while an answer is read
CONNECT_SECONDS, ANSWER_SECONDS, TRIES = 5.0, 15.0, 4
PAUSE_SECONDS, LONGEST_PAUSE = 0.5, 20  # the first doubles; a server may ask for up to the second
_PASSING = (429, 500, 502, 503, 504)
_MODES = {"car": "driving", "bicycle": "cycling", "foot": "walking"}
_SERVICE = re.compile(r"/(?:table|route|nearest)/v1(?:/([\w-]+).*)?/?$")  # of a pasted request
_ADVICE = {
    401: "put the user and password in the address, as in https://USER:PASSWORD@HOST",
    403: "check that you may use this server",
    429: "the server limits how often it is asked; try later, or use an extract",
}


class Server(Router):
    def __init__(self, roads: Roads) -> None:
        url = _parsed(roads.address)
        path, pasted = url.path or "", _SERVICE.search(url.path or "")
        self._prefix = path[: pasted.start()] if pasted else path.rstrip("/")
        self._mode = (pasted and pasted[1]) or _MODES[roads.profile]
        self._query = [url.query] if url.query and not pasted else []
        self.batch = roads.batch or BATCH
        self._connections = urllib3.connection_from_url(
            url.url,
            maxsize=AT_ONCE,
            timeout=urllib3.Timeout(connect=CONNECT_SECONDS, read=ANSWER_SECONDS),
            headers=urllib3.make_headers(
                accept_encoding=True,
                user_agent=f"spvrp/{__version__}",
                basic_auth=url.auth and unquote(url.auth),
                basic_auth_encoding="utf-8",
            ),
            retries=urllib3.Retry(
                TRIES - 1,
                other=0,
                status_forcelist=_PASSING,
                raise_on_status=False,
                backoff_factor=PAUSE_SECONDS,
                retry_after_max=LONGEST_PAUSE,
            ),
        )

    def ask(self, service: str, points: Floats, **parameters: Any) -> Any:
        places = ";".join(f"{east:.6f},{north:.6f}" for east, north in points.tolist())
        query = "&".join([*(f"{k}={_spelled(v)}" for k, v in parameters.items()), *self._query])
        response, body = self._get(f"{self._prefix}/{service}/v1/{self._mode}/{places}?{query}")
        try:
            answer = json.loads(body)
        except (ValueError, RecursionError):
            answer = None
        code = answer.get("code") if isinstance(answer, dict) else None
        if response.status == 200 and code == "Ok":
            return answer
        if response.status in (200, 400) and code and code != "InvalidUrl":
            raise Refusal(str(code), str(answer.get("message", "")))
        if response.status in (413, 414, 431):
            raise Refusal(TOO_BIG, f"HTTP {response.status}")
        raise InputError(_trouble(response))

    def each(self, request: Callable[[Any], Value], items: Iterable[Any]) -> Iterator[Value]:
        with ThreadPool(AT_ONCE) as pool:  # unlike an executor's, its threads hold up no Ctrl-C
            yield from pool.imap(request, items)

    def _get(self, target: str) -> tuple[Any, bytes]:
        retries = self._connections.retries
        try:
            while True:
                response: Any = self._connections.request(
                    "GET", target, retries=retries, redirect=False, preload_content=False
                )
                try:
                    return response, self._body(response)
                except HTTPError as error:
                    response.close()
                    retries = response.retries.increment("GET", target, error=error)
                    retries.sleep()
                finally:
                    response.release_conn()
        except HTTPError as error:
            raise InputError(_failure(getattr(error, "reason", None) or error)) from None

    def _body(self, response: Any) -> bytes:
        """A socket's own time-out starts again with every byte."""
        deadline, parts = time.monotonic() + ANSWER_SECONDS, []
        while part := response.read1(2**20, decode_content=True):
            parts.append(part)
            if time.monotonic() > deadline:
                raise urllib3.exceptions.ReadTimeoutError(self._connections, None, "too slow")
        return b"".join(parts)


def _parsed(address: str) -> Any:
    if has_stray_at(address):
        raise InputError("in a password or a key, write @ / ? and # as %40 %2F %3F and %23")
    try:
        url = urllib3.util.parse_url(address.strip())
    except LocationValueError:
        url = None
    if not (url and url.host and url.scheme in ("http", "https")):
        raise InputError("this is no server's address; write it like http://localhost:5000")
    if re.search(r"(?i)\.(pbf|osm|bz2|gz)$", url.path or ""):
        raise InputError("spvrp downloads nothing; save the extract, and give --roads its file")
    return url


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return ("," if isinstance(value[0], str) else ";").join(map(str, value))
    return str(value).lower()


def _trouble(response: Any) -> str:
    status = response.status
    if target := response.get_redirect_location():
        named = re.sub(_SERVICE, "", without_secrets(target))[:200]
        return f"the server sends requests on to {named}; if you trust that, give it as --roads"
    usual = "check that this is an OSRM server's address, such as http://localhost:5000"
    advice = _ADVICE.get(status, "try later, or see its log" if status in _PASSING else usual)
    said = "something that is not OSRM's" if status == 200 else f"HTTP {status}"
    return f"the server answered {said}{f' {TRIES} times' * (status in _PASSING)}; {advice}"


def _failure(cause: Exception) -> str:
    """urllib3's own words may hold the request, with every place and any key."""
    if isinstance(cause, SSLError):
        return f"no secure connection could be made ({cause}); check the certificate, or http://"
    if isinstance(cause, urllib3.exceptions.ReadTimeoutError):
        return (
            f"the server did not answer within {ANSWER_SECONDS:g} s, in {TRIES} tries; check that "
            "it runs, or ask for less at a time with --road-batch 20"
        )
    unreached = isinstance(cause, NewConnectionError | urllib3.exceptions.ConnectTimeoutError)
    what = "cannot be reached" if unreached else "broke off its answer"
    return f"the server {what}, in {TRIES} tries; check the address and the port, and that it runs"
