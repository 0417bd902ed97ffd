"""Answer a request under /fdsnws/, with FDSN's statuses and error body."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl, quote

from datasette import Forbidden, Request, Response
from datasette.app import Datasette

from registry.archive import Archive
from registry.errors import AmbiguousError, ArchiveError, NotFoundError, RegistryError, UsageError
from registry.export.fdsn_events import EventQuery, NoData, TooMuch, answer_events, count_events, last_change
from registry.export.fdsn_stations import MOST_POSTED_EPOCHS, answer_stations
from registry.limits import MIB
from registry.query.events import EventRow
from registry.query.filters import Criteria
from registry.query.totals import agencies, listed_catalogs
from registry.times import format_time, now
from registry.web import access
from registry.web.access import store_of
from registry.web.fdsn import descriptions, parameters
from registry.web.fdsn.parameters import EVENT, STATION, Service
from registry.web.visits import Links

MOST_EVENTS = 20_000
URI_BYTES = 2000
BODY_BYTES = MIB

_XML = "application/xml"
_TEXT = "text/plain; charset=utf-8"
_MEDIA = {"xml": _XML, "quakeml": _XML, "text": _TEXT, "csv": "text/csv; charset=utf-8", "geojson": "application/json"}
_SERVICES = {f"{each.name}/1": each for each in (EVENT, STATION)}
_STATUSES = {UsageError: 400, AmbiguousError: 400, NotFoundError: 400, TooMuch: 413, ArchiveError: 503}
_URL_MARKS = "%/:?&=+,;@*()[]!$'"


async def respond(datasette: Datasette, request: Request) -> Response:
    """Answer a request, and turn an error into the status that the standard has for it."""
    name, version, method = [*(request.url_vars.get("path") or "").split("/", 2), "", ""][:3]
    service = _SERVICES.get(f"{name}/{version}")
    call = _Call(datasette, request, service or EVENT)
    try:
        await access.require(datasette, request)
        if service is None:
            return call.error(404, "there is no such service; this server has fdsnws/event/1 and fdsnws/station/1")
        return await call.answer(method.removesuffix("/"))
    except Forbidden:
        return call.error(403, "you may not view this archive")
    except RegistryError as error:
        status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)
        # Such a message has the archive's path, which is no visitor's business.
        return call.error(status, "the archive cannot be read at present" if status == 503 else str(error))


def _addresses(links: Links, event: EventRow) -> dict[str, str]:
    """Return the addresses of an event's page, and of its own GeoJSON."""
    # Agencies reuse ids, so its catalog and its time go with the id.
    own = {"eventid": event.id, "catalog": event.catalog or "", "starttime": event.time, "endtime": event.time}
    deleted = "true" if event.withdrawn else None
    detail = links.to("fdsnws/event/1/query", format="geojson", includedeleted=deleted, **own)
    return {"url": links.event(event), "detail": detail}


@dataclass
class _Call:
    """One request to one of the services."""

    datasette: Datasette
    request: Request
    service: Service

    async def answer(self, method: str) -> Response:
        """Answer one of the service's methods, such as `query` or `version`."""
        if len(self.request.path.encode()) + len(self.request.scope["query_string"]) >= URI_BYTES:
            return self.error(414, f"the URI is longer than {URI_BYTES} bytes, which is the limit")
        verbs = ["GET", "HEAD"]
        if self.service is STATION and method == "query":
            verbs.append("POST")
        if self.request.method not in verbs:
            return self.error(405, f"this address takes only {', '.join(verbs)}", {"allow": ", ".join(verbs)})
        if method == "query":
            return await self._query()
        if self.service is EVENT and method == "count":
            return await self._count()
        if method == "version":
            return Response(self.service.version, content_type=_TEXT)
        if not method:
            return Response(descriptions.usage(self.service, self._base, self._limits), content_type=_TEXT)
        if method == "application.wadl":
            changed = await self._read(lambda archive: last_change(store_of(archive)))
            body = descriptions.wadl(self.service, self._base, self._limits, changed)
        elif self.service is EVENT and method == "catalogs":
            body = descriptions.names("Catalog", await self._read(lambda archive: listed_catalogs(store_of(archive))))
        elif self.service is EVENT and method == "contributors":
            body = descriptions.names("Contributor", await self._read(lambda archive: agencies(store_of(archive))))
        else:
            return self.error(404, "the service has no such method")
        return Response(body, content_type=_XML)

    def _pairs(self) -> list[tuple[str, str]]:
        return parse_qsl(self.request.scope["query_string"].decode(errors="replace"), keep_blank_values=True)

    def _event_query(self, given: Criteria) -> EventQuery:
        include_internal = access.site_of(self.datasette).include_internal
        addresses = partial(_addresses, Links(self._absolute("/"), given.get("as_of"), has_catalogs=True))
        return parameters.event_query(given, self._most_events, include_internal, addresses)

    async def _count(self) -> Response:
        pairs = self._pairs()
        given = self.service.read(pairs)
        query = self._event_query(given)
        format = query.format if "format" in dict(pairs) else "text"
        number = await self._read(lambda archive: count_events(store_of(archive), query), given.get("as_of"))
        return Response(descriptions.count(number, query.most, format), content_type=_MEDIA[format])

    async def _query(self) -> Response:
        pairs = self._pairs()
        lines = None
        if self.request.method == "POST":
            in_body, lines = parameters.posted(await self._body())
            pairs += in_body
        given = self.service.read(pairs)
        query = parameters.station_query(given, lines) if self.service is STATION else self._event_query(given)

        def reply(archive: Archive) -> Iterator[bytes]:
            if isinstance(query, EventQuery):
                return answer_events(store_of(archive), query)
            return answer_stations(store_of(archive), query)

        try:
            media = _MEDIA[given["format"]]
            return await access.stream(self.datasette, self.request, reply, media, as_of=given.get("as_of"))
        except NoData as error:
            return self.error(404, str(error)) if given["nodata"] == "404" else Response(b"", status=204)

    async def _body(self) -> bytes:
        """Read the body of a POST, up to the limit."""
        body = await access.body_of(self.request, BODY_BYTES)
        if body is None:
            raise TooMuch(f"the request is larger than {BODY_BYTES} bytes, which is the limit")
        return body

    async def _read(self, action: Any, as_of: str | None = None) -> Any:
        return await access.read(self.datasette, self.request, action, as_of=as_of)

    @property
    def _most_events(self) -> int:
        most = (self.datasette.plugin_config(access.PLUGIN) or {}).get("fdsn_max_events", MOST_EVENTS)
        if type(most) is not int or not 1 <= most <= 2**53:
            raise RegistryError(f"fdsn_max_events: the server's setting {most!r} is not a whole number above 0")
        return most

    @property
    def _limits(self) -> str:
        if self.service is EVENT:
            return f"A reply has at most {self._most_events} events. A query that matches more gets status 413."
        return (
            f"A POST has at most {parameters.MOST_LINES} lines and {BODY_BYTES} bytes, and matches at most "
            f"{MOST_POSTED_EPOCHS} epochs. One with more gets status 413."
        )

    def _absolute(self, path: str) -> str:
        url = self.datasette.absolute_url(self.request, self.datasette.urls.path(path))
        return quote(str(url), _URL_MARKS, errors="replace")

    @property
    def _base(self) -> str:
        return self._absolute(f"/fdsnws/{self.service.name}/1/")

    def error(self, status: int, message: str, headers: dict[str, str] | None = None) -> Response:
        """Return an error with the standard's body."""
        query = quote(self.request.scope["query_string"][:URI_BYTES], _URL_MARKS)
        url = self._absolute(f"/fdsnws/{self.request.url_vars.get('path') or ''}") + (f"?{query}" if query else "")
        blocks = (
            f"Error {status}: {HTTPStatus(status).phrase}",
            message,
            f"Usage details are available from {self._base}",
            f"Request:\n{url}",
            f"Request Submitted:\n{format_time(now())}",
            f"Service version:\n{self.service.version}\n",
        )
        headers = {"x-content-type-options": "nosniff", **(headers or {})}
        return Response("\n\n".join(blocks).encode(errors="replace"), status, headers, _TEXT)
