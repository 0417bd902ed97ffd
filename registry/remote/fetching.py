"""GET from another service, within limits of time, size and redirects."""

import re
import time
from collections.abc import Iterator
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from typing import NamedTuple, Self

import httpx

from registry import __version__
from registry.errors import RemoteError
from registry.formats.files.spool import Input, spool_chunks
from registry.limits import MIB
from registry.times import from_datetime

MOST_REDIRECTS = 5


class Limits(NamedTuple):
    size: int
    """Of a reply, in bytes, once it is unpacked."""
    silence_s: float
    total_s: float


class Unreachable(RemoteError):
    """The connection failed, which another attempt may not."""


class TooSlow(Unreachable):
    pass


class TooLarge(RemoteError):
    pass


@dataclass(frozen=True)
class Reply:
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
        return " ".join(re.split(r"Usage details|\bRequest:\s*(?:http|/)", text)[0].split())[:300]

    def failure(self) -> RemoteError:
        return RemoteError(f"{self.url} answered with status {self.status}{self.reason and ': '}{self.reason}")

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


class Fetcher:
    def __init__(self, limits: Limits) -> None:
        self.limits, self.requests = limits, 0
        headers = {"user-agent": f"quakeml-registry/{__version__}", "accept-encoding": "gzip"}
        self._client = httpx.Client(headers=headers, timeout=httpx.Timeout(limits.silence_s, connect=15))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._client.close()

    def get(self, url: str, stay: bool = False) -> Reply:
        """With `stay`, a redirect to another host is not followed, and is itself the reply."""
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
        except httpx.HTTPError as error:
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
