"""What programs ask for beside the resolver: lists as JSON, OAI-PMH, the sitemap, and whether the server is well."""

import asyncio
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import Any
from urllib.parse import parse_qsl
from weakref import WeakKeyDictionary

from datasette import Request, Response
from datasette.app import Datasette
from lxml import etree

from registry.archive import Archive
from registry.errors import AmbiguousError, NotFoundError, RegistryError, UsageError
from registry.history.deliveries import Sightings
from registry.metadata import discovery
from registry.query import selecting, totals
from registry.query.events import EventRow, event_title
from registry.query.filters import EventFilters, check
from registry.query.overview import events_by_merit
from registry.records import plain
from registry.web import access
from registry.web.access import store_of
from registry.web.answers import JSON, TEXT, XML, Answer, Handler, as_json, paged, wants_json
from registry.web.pages.holdings import authorities_by_size, authority_named, ids_of
from registry.web.pages.past import changes_since
from registry.web.visits import Visit
from registry.web.words import meaning_of, others_with

# Lists as JSON

_ROWS = 100
_MOST_ROWS = 1000


def page_or_json(show: Handler, listing: Callable[[Archive, Visit], dict[str, Any]]) -> Handler:
    """Return a handler that answers with a page or with its list as JSON, by `format` or Accept."""

    def answer(archive: Archive, visit: Visit) -> Answer:
        if visit.get("format") not in (None, "html", "json"):
            raise UsageError(f"format: {visit.get('format')!r} is not html or json")
        if not wants_json(visit):
            return show(archive, visit)
        listed = listing(archive, visit)
        result = as_json(plain(listed))
        if listed["next"]:
            result.more["link"] = f'<{listed["next"]}>; rel="next"'
        return result

    return answer


@dataclass(frozen=True)
class Found:
    """A row of /search. A `catalog`'s id is its name, and a `document`'s is its hash."""

    id: str
    kind: str
    title: str | None
    time: datetime | None = None
    catalog: str | None = None
    withdrawn: bool = False


def search(archive: Archive, visit: Visit) -> dict[str, Any]:
    """List what the search box would go to, and then what its page of matches has."""
    visit.allow(("q", "format", "limit", "offset", "as_of"))
    store = store_of(archive)
    text = visit.require("q")
    named = _named(archive, text)
    most = visit.offset + _limit(visit) + len(named)
    filters = meaning_of(store, text, visit.include_internal)
    others = (Found(each.id, each.kind, each.title) for each in others_with(store, text, most))
    rows = events_by_merit(store, {**filters, "include_internal": visit.include_internal, "limit": most})
    events = (Found(each.id, "event", event_title(each), each.time, each.catalog) for each in rows)
    listed = {(each.id, each.kind) for each in named}
    rest = (each for each in chain(others, events) if (each.id, each.kind) not in listed)
    return {"filters": filters, **_page_of(visit, chain(named, rest))}


def _named(archive: Archive, text: str) -> list[Found]:
    """Return what a text names as an id or a short form."""
    try:
        matches = [archive.resolve(text)]
    except NotFoundError:
        matches = []
    except AmbiguousError as error:
        matches = [each for each in error.candidates if not isinstance(each, str)]
    return [Found(each.id, each.kind, None, each.time, each.catalog, each.withdrawn) for each in matches]


def authorities(archive: Archive, visit: Visit) -> dict[str, Any]:
    visit.allow(("format", "limit", "offset", "as_of"))
    return _page_of(visit, authorities_by_size(archive))


def authority(archive: Archive, visit: Visit) -> dict[str, Any]:
    """List an authority's ids. The blank name stands for the ids outside the grammar."""
    visit.allow(("name", "kind", "prefix", "format", "limit", "offset", "as_of"))
    if "name" not in visit.arguments:
        raise UsageError("name: is missing; add ?name=… to the address")
    name = (visit.get("name") or "").lower()
    counts = authority_named(archive, name)
    ids = ids_of(store_of(archive), name, visit.get("kind"), visit.get("prefix") or "")
    return {**plain(counts), **_page_of(visit, ids)}


def changes(archive: Archive, visit: Visit) -> dict[str, Any]:
    visit.allow(("since", "change", "from", "until", "minmagnitude", "orderby", "format", "limit", "offset", "as_of"))
    found = changes_since(archive, visit, visit.require("since"), visit.offset + _limit(visit))
    return {"counts": found.counts, **_page_of(visit, found.latest)}


def _page_of(visit: Visit, rows: Iterable[object]) -> dict[str, Any]:
    found = paged(visit, rows, _limit(visit))
    following = visit.origin + visit.changed(format="json", offset=found.first + len(found.rows))
    return {"rows": found.rows, "next": following if found.next else None}


def _limit(visit: Visit) -> int:
    limit: int = check(EventFilters, {"limit": visit.get("limit") or _ROWS})["limit"]
    if limit > _MOST_ROWS:
        raise UsageError(f"limit: {limit} is above {_MOST_ROWS}; follow `next` for more")
    return limit


# Crawlers

_SITEMAP = "http://www.sitemaps.org/schemas/sitemap/0.9"
_ENDLESS = ("events?", "events/compare", "search", "past/changes", "fdsnws/", "*as_of=", "*format=")
"""The addresses that go on without end, or that repeat in other forms what the sitemap leads to."""


def robots(archive: Archive, visit: Visit) -> Answer:
    closed = [visit.links.base + path for path in _ENDLESS]
    closed += [visit.database + ending for ending in ("/", "?", ".")]
    lines = ["User-agent: *", *(f"Disallow: {path}" for path in closed)]
    lines.append(f"Sitemap: {visit.origin}{visit.links.base}sitemap.xml\n")
    return Answer("\n".join(lines).encode(), TEXT)


def sitemap(archive: Archive, visit: Visit) -> Answer:
    """List the pages of snapshots, events and registrations; of a large archive, the parts that do."""
    visit.allow(("part",))
    store = store_of(archive)
    links = visit.links
    parts = [str(each) for each in discovery.parts(store)]
    part = visit.get("part")
    if part is None and len(parts) > 1:
        return _addresses(visit, "sitemapindex", "sitemap", (links.to("sitemap.xml", part=each) for each in parts))
    if part not in (None, *parts):
        raise NotFoundError(f"the sitemap has no part {part!r}")
    number = int(part or 0)
    paths = []
    if number == 0:
        paths.append(links.to(""))
        paths += (links.to("past/snapshot", name=each.name) for each in archive.snapshots())
    for each in discovery.listed_in(store, number):
        paths.append(links.event(each) if isinstance(each, EventRow) else links.citable(each))
    return _addresses(visit, "urlset", "url", paths)


def _addresses(visit: Visit, root_tag: str, tag: str, paths: Iterable[str]) -> Answer:
    root = etree.Element(f"{{{_SITEMAP}}}{root_tag}", nsmap={None: _SITEMAP})
    for path in paths:
        entry = etree.SubElement(root, f"{{{_SITEMAP}}}{tag}")
        etree.SubElement(entry, f"{{{_SITEMAP}}}loc").text = visit.origin + path
    return Answer(etree.tostring(root, xml_declaration=True, encoding="UTF-8"), XML)


# OAI-PMH

_MOST_POSTED_BYTES = 65_536
_SIGHTINGS: WeakKeyDictionary[Datasette, Sightings] = WeakKeyDictionary()


async def oai(datasette: Datasette, request: Request, visit: Visit) -> Answer:
    """Answer a harvester. The protocol has errors of its own, also for arguments that are repeated."""
    from registry.metadata.oai import Repository

    if request.method not in ("GET", "HEAD", "POST"):
        return Answer(b"use GET, HEAD, POST\n", TEXT, 405, more={"allow": "GET, HEAD, POST"})
    arguments = visit.pairs
    if request.method == "POST":
        body = await access.body_of(request, _MOST_POSTED_BYTES)
        if body is None:
            return Answer(f"a request has at most {_MOST_POSTED_BYTES} bytes\n".encode(), TEXT, 413)
        arguments = arguments + parse_qsl(body.decode(errors="replace"), keep_blank_values=True)
    name = visit.about.get("title", "Earthquake archive")
    email = (datasette.plugin_config(access.PLUGIN) or {}).get("admin_email")
    sightings = _SIGHTINGS.setdefault(datasette, Sightings())

    def reply(archive: Archive) -> bytes:
        repository = Repository(store_of(archive), visit.origin + visit.links.base, name, email, sightings)
        return repository.answer(arguments)

    try:
        return Answer(await access.read(datasette, request, reply), "text/xml; charset=utf-8")
    except RegistryError:
        return Answer(b"the archive cannot be read at present\n", TEXT, 503, more={"retry-after": "60"})


# Health


async def health(datasette: Datasette, request: Request) -> Response:
    """Say whether the archive can be read. It is opened anew, since a connection's cache would hide a loss."""
    site = await access.require(datasette, request)

    def examine() -> Answer:
        try:
            with Archive(site.path, public_only=not site.include_internal) as archive:
                store = store_of(archive)
                with store.read_transaction():
                    facts = {"events": selecting.count(store, {}), "last_receipt": totals.last_receipt(store)}
        except RegistryError:
            return as_json({"status": "unreadable", "events": None, "last_receipt": None}, 503)
        return as_json(plain({"status": "ok", **facts}))

    answer = await asyncio.to_thread(examine)
    return Response(answer.body, answer.status, answer.headers(), JSON)
