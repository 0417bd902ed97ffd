"""Ask another registry's resolver."""

import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any
from urllib.parse import quote, urlencode

from registry.errors import AmbiguousError, NotFoundError, RemoteError, UnreadableError, UsageError
from registry.formats.files.spool import Input
from registry.formats.xml import elements
from registry.formats.xml.dialects import quakeml_flavour
from registry.formats.xml.parsing import Context, Element, Unit
from registry.identifiers import split
from registry.limits import MIB, UNIT_BYTES
from registry.remote.fetching import Fetcher, Limits, Reply
from registry.remote.replies import events_in
from registry.resolve.lookup import Selector
from registry.resolve.matches import Match
from registry.times import format_time, optional_datetime, parse_time

LIMITS = Limits(UNIT_BYTES + MIB, silence_s=20, total_s=60)

Choice = Mapping[str, str | None]
"""Parameters of /resolve that choose among the holders of an id."""


class Registry:
    """`base` is an address that the owner named. An id only ever goes into the query string."""

    def __init__(self, base: str, fetcher: Fetcher) -> None:
        self.base, self._fetcher = base, fetcher

    def match(self, id: str, choice: Choice) -> "RemoteMatch":
        """Raise NotFoundError or AmbiguousError, as the archive would."""
        return self._matches_in(self._get(id, "json", choice), id, choice)[0]

    def document(self, id: str, choice: Choice) -> Input:
        reply = self._get(id, "document", choice)
        try:
            events_in(reply.body)
        except UnreadableError as error:
            raise RemoteError(f"the reply from {reply.url} {error.cause}") from None
        return reply.body

    def _get(self, id: str, format: str, choice: Choice) -> Reply:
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

    def _matches_in(self, reply: Reply, id: str, choice: Choice) -> "list[RemoteMatch]":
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
        if strangers := [each.id for each in found if split(each.id) != split(id)]:
            raise RemoteError(f"{self.base} answered with {strangers[0]} when asked for {id}")
        return found


def ask(registries: Mapping[str, str], wanted: Selector, revision: str | int | None, miss: NotFoundError) -> Match:
    """Ask for what the archive lacks."""
    authority, base = split(wanted.text)[0], registries.get(split(wanted.text)[0])
    if base is None:
        why = (
            f"`qmlreg federate` has named no registry for {authority}"
            if authority
            else "only a full id is asked of other registries"
        )
        raise NotFoundError(f"{miss}, and {why}", miss.suggestions) from None
    choice = {"kind": wanted.kind, "in": wanted.event, "catalog": wanted.catalog}
    choice["at"] = None if wanted.at_us is None else format_time(wanted.at_us)
    choice["revision"] = None if revision is None else str(revision)
    with Fetcher(LIMITS) as fetcher:
        return Registry(base, fetcher).match(wanted.text.strip(), choice)


class RemoteMatch(Match):
    """A match that another registry holds. Its `source` is that registry."""

    def __init__(self, base: str, row: Mapping[str, Any], choice: Choice) -> None:
        self._base, self._row = base, row
        self.id, self.kind, self.sha256 = _text(row["id"]), _text(row["kind"]), _text(row["sha256"])
        self.authority, self.resource, local = split(self.id)
        self.local, self.source = local or None, base
        self.event, self.catalog = (
            None if row.get(name) is None else _text(row[name]) for name in ("event", "catalog")
        )
        self.time = optional_datetime(parse_time(row.get("time")))
        self.choice = dict(choice)
        """What singles it out at the registry."""
        if "xml" not in row:
            self.choice |= {"revision": self.sha256, "in": None if self.kind == "event" else self.event}
            self.choice |= {"at": format_time(self.time) if self.time else None, "catalog": self.catalog or ""}

    @cached_property
    def _whole_row(self) -> Mapping[str, Any]:
        """Candidates are listed without their content."""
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

    @property
    def successor(self) -> str | None:
        return None if self._whole_row.get("successor") is None else _text(self._whole_row["successor"])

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
        from registry.formats.quakeml.flavours.upgrade import OLD_FLAVOURS, upgrade

        element = Unit(self.xml.encode(), Context(namespaces=())).plain()
        if (flavour := quakeml_flavour(elements.namespace_of(self._element))) in OLD_FLAVOURS:
            upgrade(element, flavour)
        return element

    def stream(self, form: str = "xml") -> Iterator[bytes]:
        if form == "xml":
            yield self.xml.encode()
        elif form == "document":
            self._require_quakeml()
            with (
                Fetcher(LIMITS) as fetcher,
                Registry(self._base, fetcher).document(self.id, self.choice).open() as file,
            ):
                yield from iter(lambda: file.read(MIB), b"")
        elif form == "original":
            raise self._no_original()
        else:
            raise UsageError(f"form: {form!r} is not xml, document or original")


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    return value
