"""GET from another service, within limits of time, size and redirects."""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import NamedTuple, Self
from urllib.request import getproxies, proxy_bypass

import httpx
from socksio import SOCKSError

from registry import __version__
from registry.errors import RemoteError
from registry.formats.files.spool import Input, spool_chunks
from registry.limits import MIB
from registry.times import from_datetime

MOST_REDIRECTS = 5


class Limits(NamedTuple):
    """What one request may cost."""

    size: int
    """Of a reply, in bytes, once it is unpacked."""
    silence_s: float
    total_s: float


class Unreachable(RemoteError):
    """The connection failed, which another attempt may not."""


class TooSlow(Unreachable):
    """The reply did not come in time."""


class TooLarge(RemoteError):
    """The reply is past our limit, or the service's."""


@dataclass(frozen=True)
class Reply:
    """A whole reply, of any status."""

    url: str
    status: int
    headers: httpx.Headers
    body: Input

    def head(self, size: int = 4096) -> bytes:
        with self.body.open() as stream:
            return stream.read(size)

    @property
    def is_html(self) -> bool:
        return bool(re.search(rb"<(!doctype html|html|head|body)\b", self.head(512), re.IGNORECASE))

    @property
    def reason(self) -> str:
        """The words of an error page. FDSN's goes on to repeat the request, which is no part of the reason."""
        text = self.head().decode(errors="replace")
        if self.is_html:
            text = re.sub(r"(?is)<(style|script)\b.*?(</\1>|$)|<[^>]*>?", " ", text)
        text = re.split(r"Usage details|\bRequest:\s*(?:http|/)", text)[0]
        return " ".join(text.split())[:300]

    def failure(self) -> RemoteError:
        """Return the error that says what the service answered."""
        message = f"{self.url} answered with status {self.status}"
        return RemoteError(f"{message}: {self.reason}" if self.reason else message)

    def time_in(self, header: str) -> int | None:
        try:
            return from_datetime(parsedate_to_datetime(self.headers.get(header, "")))
        except (ValueError, OverflowError):
            return None


def same_host(url: str, other: str) -> bool:
    try:
        return httpx.URL(url).netloc == httpx.URL(other).netloc
    except (httpx.InvalidURL, UnicodeError):
        return False


class _Proxies(httpx.BaseTransport):
    """Sends each request by way of the proxy that the environment names for its address, if any.

    httpx would read all of the settings at once, and fail on one that no request needs, or on `[::1]` in NO_PROXY.
    """

    def __init__(self) -> None:
        self._transports: dict[str | None, httpx.HTTPTransport] = {}

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        proxy = _proxy_for(request.url)
        if proxy not in self._transports:
            try:
                self._transports[proxy] = httpx.HTTPTransport(proxy=proxy)
            except (ValueError, httpx.InvalidURL):
                # The setting is not shown, since it may hold a password.
                raise RemoteError(
                    f"the proxy in {request.url.scheme.upper()}_PROXY or ALL_PROXY cannot be used; "
                    "write it as http://HOST:PORT, https://HOST:PORT or socks5://HOST:PORT"
                ) from None
        return self._transports[proxy].handle_request(request)

    def close(self) -> None:
        for transport in self._transports.values():
            transport.close()


def _proxy_for(url: httpx.URL) -> str | None:
    """Return the proxy for an address. NO_PROXY may have an IPv6 host with its brackets or without."""
    proxies = getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if not proxy or proxy_bypass(url.netloc.decode()) or proxy_bypass(url.host):
        return None
    return proxy if "://" in proxy else f"http://{proxy}"


class Fetcher:
    """Makes requests over connections that it keeps open, and counts them."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.requests = 0
        self._client = httpx.Client(
            headers={"user-agent": f"quakeml-registry/{__version__}", "accept-encoding": "gzip"},
            timeout=httpx.Timeout(limits.silence_s, connect=15),
            transport=_Proxies(),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._client.close()

    def get(self, url: str, stay: bool = False) -> Reply:
        """Fetch an address. With `stay`, a redirect to another host is not followed, and is itself the reply."""
        self.requests += 1
        deadline = time.monotonic() + self.limits.total_s
        try:
            request = self._client.build_request("GET", url)
            # httpx, left to follow redirects itself, would read the body of each with no limit.
            for _ in range(MOST_REDIRECTS + 1):
                response = self._client.send(request, stream=True)
                try:
                    following = response.next_request
                    if following is None or (stay and not same_host(url, str(following.url))):
                        body = spool_chunks(url, self._chunks(url, response, deadline))
                        return Reply(url, response.status_code, response.headers, body)
                finally:
                    response.close()
                request = following
        except httpx.ReadTimeout:
            raise TooSlow(f"{url} sent nothing for {self.limits.silence_s:g} s, which is the limit") from None
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
            raise RemoteError(f"{url} is, or redirects to, an address that cannot be used: {error}") from None
        except (httpx.HTTPError, SOCKSError) as error:
            raise Unreachable(f"{url} cannot be reached: {str(error) or type(error).__name__}") from None
        raise RemoteError(
            f"{url} redirects more than {MOST_REDIRECTS} times; the servers may refer to each other in a loop"
        )

    def _chunks(self, url: str, response: httpx.Response, deadline: float) -> Iterator[bytes]:
        size = 0
        for chunk in response.iter_bytes():
            size += len(chunk)
            if size > self.limits.size:
                raise TooLarge(f"{url} sent more than {self.limits.size / MIB:g} MiB, which is the limit")
            if time.monotonic() > deadline:
                raise TooSlow(f"{url} took more than {self.limits.total_s:g} s, which is the limit")
            yield chunk
