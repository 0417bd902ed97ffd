"""Ask other registries for ids that the archive lacks."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any
from urllib.parse import quote, urlencode

from lxml import etree

from registry.errors import AmbiguousError, NotFoundError, RemoteError, UnreadableError, UsageError
from registry.formats.files.inputs import from_bytes
from registry.formats.files.spool import Input, spool_chunks
from registry.formats.xml import elements
from registry.formats.xml.dialects import KEPT, quakeml_flavour
from registry.formats.xml.parsing import Context, Element, Unit, parse_whole
from registry.history.targets import SAME_EARTHQUAKE
from registry.identifiers import Key, split
from registry.ingest.intake import Intake
from registry.ingest.planning import Entry
from registry.limits import MIB, UNIT_BYTES
from registry.remote.fetching import Fetcher, Limits, Reply
from registry.remote.replies import events_in
from registry.remote.sources import registries
from registry.resolve import shortcuts
from registry.resolve.lookup import Selector
from registry.resolve.matches import MOST_CANDIDATES, Match
from registry.resolve.shortcuts import Missing, Report
from registry.store.store import Store
from registry.times import format_time, from_datetime, optional_datetime, parse_time
from registry.upkeep.opening import scratch

LIMITS = Limits(UNIT_BYTES + MIB, silence_s=20, total_s=60)

Narrowing = Mapping[str, str | None]
"""Parameters of /resolve that choose among the holders of an id."""

MOST_ROUNDS = 8
"""What is fetched can have shortcuts of its own."""
MOST_HOLDERS = 20
"""Of one id, that are fetched to be compared."""


# Resolving


class Registry:
    """Another registry's resolver, at an address that the owner named. An id only ever goes into the query."""

    def __init__(self, base: str, fetcher: Fetcher) -> None:
        self.base = base
        self._fetcher = fetcher

    def match(self, id: str, choice: Narrowing) -> "RemoteMatch":
        """Resolve an id there. Raise NotFoundError or AmbiguousError, as the archive would."""
        return self._matches_in(self._get(id, "json", choice), id, choice)[0]

    def document(self, id: str, choice: Narrowing) -> Input:
        """Fetch the whole event that has an id."""
        reply = self._get(id, "document", choice)
        try:
            events_in(reply.body)
        except UnreadableError as error:
            raise RemoteError(f"the reply from {reply.url} {error.cause}") from None
        return reply.body

    def _get(self, id: str, format: str, choice: Narrowing) -> Reply:
        given = {"id": id, **{name: value for name, value in choice.items() if value is not None}, "format": format}
        reply = self._fetcher.get(f"{self.base}/resolve?{urlencode(given, quote_via=quote, errors='replace')}")
        if reply.status == 404 and not reply.is_html:
            raise NotFoundError(f"{id} is neither in the archive nor at {self.base}")
        if reply.status == 300:
            candidates = self._matches_in(reply, id, choice)
            ways = "--in EVENT, --kind, --at TIME, --catalog or --revision"
            raise AmbiguousError(f"{id} names several different things at {self.base}; choose with {ways}", candidates)
        if reply.status != 200:
            raise reply.failure()
        return reply

    def _matches_in(self, reply: Reply, id: str, choice: Narrowing) -> "list[RemoteMatch]":
        try:
            content = json.loads(reply.head(-1))
            rows = content["candidates"] if reply.status == 300 else [content]
            found = [RemoteMatch(self.base, row, choice) for row in rows]
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            found = []
        if not found:
            raise RemoteError(
                f"{reply.url} did not answer as a registry does; check the address with `qmlreg federate`"
            )
        for match in found:
            if split(match.id) != split(id):
                raise RemoteError(f"{self.base} answered with {match.id} when asked for {id}")
        return found


def ask(registries: Mapping[str, str], wanted: Selector, revision: str | int | None, miss: NotFoundError) -> Match:
    """Ask for what the archive lacks."""
    authority, _, _ = split(wanted.text)
    base = registries.get(authority)
    if base is None:
        why = "only a full id is asked of other registries"
        if authority:
            why = f"`qmlreg federate` has named no registry for {authority}"
        raise NotFoundError(f"{miss}, and {why}", miss.suggestions) from None
    choice = {"kind": wanted.kind, "in": wanted.event, "catalog": wanted.catalog}
    choice["at"] = None if wanted.at_us is None else format_time(wanted.at_us)
    choice["revision"] = None if revision is None else str(revision)
    with Fetcher(LIMITS) as fetcher:
        return Registry(base, fetcher).match(wanted.text.strip(), choice)


class RemoteMatch(Match):
    """A match that another registry holds. Its `source` is that registry."""

    def __init__(self, base: str, row: Mapping[str, Any], choice: Narrowing) -> None:
        self._base = base
        self._row = row
        self.id = _text(row["id"])
        self.kind = _text(row["kind"])
        self.sha256 = _text(row["sha256"])
        self.authority, self.resource, local = split(self.id)
        self.local = local or None
        self.source = base
        self.event = _optional_text(row.get("event"))
        self.catalog = _optional_text(row.get("catalog"))
        self.time = optional_datetime(parse_time(row.get("time")))
        self.choice = dict(choice)
        """What singles it out at the registry."""
        if "xml" not in row:
            self.choice |= {"revision": self.sha256, "in": None if self.kind == "event" else self.event}
            self.choice |= {"at": format_time(self.time) if self.time else None, "catalog": self.catalog or ""}

    @cached_property
    def _whole_row(self) -> Mapping[str, Any]:
        """The registry's whole answer, which it does not give for each of several candidates."""
        if "xml" in self._row:
            return self._row
        with Fetcher(LIMITS) as fetcher:
            return Registry(self._base, fetcher).match(self.id, self.choice)._row

    @cached_property
    def current(self) -> bool:
        return bool(self._whole_row.get("current"))

    @cached_property
    def withdrawn(self) -> bool:  # type: ignore[override]
        return bool(self._whole_row.get("withdrawn"))

    @cached_property
    def withdrawn_at(self) -> datetime | None:  # type: ignore[override]
        return optional_datetime(parse_time(_optional_text(self._whole_row.get("withdrawn_at"))))

    @cached_property
    def withdrawn_reason(self) -> str | None:  # type: ignore[override]
        return _optional_text(self._whole_row.get("withdrawn_reason"))

    @property
    def successor(self) -> str | None:
        return _optional_text(self._whole_row.get("successor"))

    @cached_property
    def _element(self) -> Element:
        return Unit(str(self._whole_row.get("xml")).encode(errors="replace"), Context(namespaces=())).exact()

    @cached_property
    def xml(self) -> str:
        if self._whole_row.get("xml") is None:
            raise RemoteError(f"{self.id} is too large for {self._base} to send this way; ask for it as a document")
        try:
            written = elements.id_of(self._element)
        except (UnreadableError, IndexError):
            written = ""
        if split(written) != split(self.id):
            raise RemoteError(f"{self._base} sent something else than the XML of {self.id}")
        return str(self._whole_row["xml"])

    @cached_property
    def data(self) -> dict[str, Any]:
        data = self._whole_row.get("data")
        if not isinstance(data, dict):
            raise RemoteError(f"{self._base} sent no JSON form of {self.id}")
        return data

    @cached_property
    def document_sha256(self) -> str:
        raise self._no_original()

    def _no_original(self) -> UsageError:
        return UsageError(f"{self.id} is held by {self._base}, and only its owner has the file that it came in")

    def _require_quakeml(self) -> None:
        if self.kind == "registration":
            raise UsageError(f"{self.id} is a registration, which has no QuakeML; ask for its fragment")

    def _plain(self) -> Element:
        from registry.formats.quakeml.upgrade import OLD_FLAVOURS, upgrade

        element = Unit(self.xml.encode(), Context(namespaces=())).plain()
        flavour = quakeml_flavour(elements.namespace_of(self._element))
        if flavour in OLD_FLAVOURS:
            upgrade(element, flavour)
        return element

    def stream(self, form: str = "xml") -> Iterator[bytes]:
        if form == "xml":
            yield self.xml.encode()
        elif form == "document":
            self._require_quakeml()
            with Fetcher(LIMITS) as fetcher:
                document = Registry(self._base, fetcher).document(self.id, self.choice)
            yield from document.chunks()
        elif form == "original":
            raise self._no_original()
        else:
            raise UsageError(f"form: {form!r} is not xml, document or original")


def _optional_text(value: object) -> str | None:
    return None if value is None else _text(value)


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value


# Expanding


def expand(own: Store, document: Input, any_event: bool, catalog: str | None, report: Report) -> Iterator[bytes]:
    """Do as `shortcuts.expand` does, and ask other registries for what the archive lacks."""
    named = registries(own)
    if not named:
        raise UsageError("remote: no registry is named; name one with `qmlreg federate AUTHORITY URL`")
    with scratch() as borrowed, Fetcher(LIMITS) as fetcher:
        expanded, missing = Borrower(own, borrowed, named, fetcher, catalog, any_event).expand(document)
    for each in missing:
        report(each)
    return expanded.chunks()


@dataclass
class Borrower:
    """Fills in a document's shortcuts from the archive and from other registries.

    What they send goes into a scratch archive and is expanded from there, so the rules for references judge it as they
    judge the owner's own events.
    """

    own: Store
    scratch: Store
    registries: Mapping[str, str]
    fetcher: Fetcher
    catalog: str | None
    any_event: bool
    _asked: set[tuple[str, Key, int | None]] = field(default_factory=set)
    _known: dict[tuple[str, Key, str | None], Missing] = field(default_factory=dict)

    def expand(self, document: Input) -> tuple[Input, list[Missing]]:
        document, missing = self._pass(self.own, document, first=True)
        for _ in range(MOST_ROUNDS):
            if not self._fetch(document, missing):
                break
            document, _ = self._pass(self.scratch, document)
            document, missing = self._pass(self.own, document)
        # Last, so that another earthquake at hand does not win over the right one elsewhere.
        if self.any_event and missing:
            document, _ = self._pass(self.own, document, any_event=True)
            document, missing = self._pass(self.scratch, document, any_event=True)
        return document, [self._known[_name(each)] for each in missing]

    def _pass(
        self, store: Store, document: Input, first: bool = False, any_event: bool = False
    ) -> tuple[Input, list[Missing]]:
        """Expand a document from one archive. Return it with the shortcuts that stay."""
        missing: list[Missing] = []
        catalog = self.catalog if store is self.own else None
        with store.read_transaction():
            pieces = shortcuts.expand(store, document, any_event, catalog, missing.append)
            expanded = spool_chunks(document.name, pieces)
        for each in missing:
            # Only the first pass reads the lines of the user's file.
            self._known.setdefault(_name(each), each if first else replace(each, line=None))
            self._add_candidates(each, each.candidates)
        return expanded, missing

    def _add_candidates(self, missing: Missing, names: tuple[str, ...]) -> None:
        known = self._known[_name(missing)]
        self._known[_name(missing)] = replace(known, candidates=tuple(sorted({*known.candidates, *names})[:5]))

    def _fetch(self, document: Input, missing: list[Missing]) -> bool:
        """Fetch what the missing shortcuts name into the scratch archive, and say whether anything came."""
        wanted = [each for each in missing if split(each.id)[0] in self.registries]
        times = {each.id: each.time_us for each, _ in events_in(document)} if wanted else {}
        came_along: dict[str | None, set[Key]] = {}
        for shortcut in wanted:
            key = split(shortcut.id)
            time_us = times.get(shortcut.event or "")
            # One reply brings the whole event. What that does not settle after all is asked for in the next round.
            if key in came_along.get(shortcut.event, ()) or (shortcut.kind, key, time_us) in self._asked:
                continue
            self._asked.add((shortcut.kind, key, time_us))
            for body, catalog in self._holders(Registry(self.registries[key[0]], self.fetcher), shortcut, time_us):
                came_along.setdefault(shortcut.event, set()).update(self._store(body, catalog))
        return bool(came_along)

    def _holders(self, registry: Registry, shortcut: Missing, time_us: int | None) -> list[tuple[Input, str]]:
        """Return a document for each holder that the shortcut could mean: all of them or none, so as not to guess."""
        choice: dict[str, str | None] = {"kind": shortcut.kind}
        try:
            return [(registry.document(shortcut.id, choice), "")]
        except NotFoundError:
            return []
        except AmbiguousError as error:
            candidates: list[RemoteMatch] = error.candidates
        self._add_candidates(shortcut, tuple(each.event or each.id for each in candidates))
        meant = [each for each in candidates if _may_be_meant(each, shortcut, time_us)]
        choices = [choice | each.choice for each in meant or (candidates if self.any_event else [])]
        if len(candidates) >= MOST_CANDIDATES and time_us is not None:  # The list was cut short.
            choices.append(choice | {"at": format_time(time_us)})
        if len(choices) > MOST_HOLDERS:
            return []
        try:
            return [(registry.document(shortcut.id, each), each.get("catalog") or "") for each in choices]
        except (NotFoundError, AmbiguousError):
            return []

    def _store(self, body: Input, catalog: str) -> Iterator[Key]:
        """Ingest a reply into the scratch archive, and return the ids in it."""
        with body.open() as stream:
            data = stream.read()
        try:
            root = parse_whole(data)
        except etree.XMLSyntaxError as error:
            raise RemoteError(f"the reply from {body.name} is not well-formed XML: {error}") from None
        (result,) = Intake(self.scratch, catalog).take(map(Entry, from_bytes(_unwrapped(root) or data, body.name)))
        if result.error:
            raise RemoteError(f"a registry's reply cannot be read: {result.error}")
        return (split(each.get("publicID", "")) for each in root.iterfind(".//*[@publicID]"))


def _name(missing: Missing) -> tuple[str, Key, str | None]:
    return missing.kind, split(missing.id), missing.event


def _may_be_meant(match: RemoteMatch, shortcut: Missing, time_us: int | None) -> bool:
    """Say whether a match may be of the earthquake that has the shortcut, whose time is `time_us`."""
    if time_us is None or match.event is None or match.time is None:
        return True
    if split(match.event) == split(shortcut.event or ""):
        return True
    return abs(from_datetime(match.time) - time_us) <= SAME_EARTHQUAKE


def _unwrapped(root: Element) -> bytes | None:
    """Take a resource of no event out of the custom tag that hides it from the index, if there is one."""
    wrapper = f"{{{KEPT}}}unassociated"
    if root.find(f"*/{wrapper}") is None:
        return None
    etree.strip_tags(root, wrapper)
    return etree.tostring(root, encoding="utf-8")
