"""Offer events and registrations to harvesters by OAI-PMH 2.0. The library `oaipmh` reads and writes the messages.

A record is one event or registration in one catalog. Its datestamp is when its last change reached this archive, so
that a harvest `from` the time of the one before misses nothing.

An identifier is oai:qmlreg:event:CATALOG:N:ID, or the same with `registration`. N tells apart the events that share an
id. If an event that is not public takes an id that was only registered, the registration's record vanishes, since a
deleted record would give the id away.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from lxml import etree
from oaipmh import common, error, metadata, server

from registry.formats import kinds
from registry.history.deliveries import Arrivals, Sightings, receipt_decisions
from registry.history.holders import first_with_id, holders_in, withdrawals
from registry.history.partition import widest_gap
from registry.identifiers import join, split
from registry.metadata.describing import OAI_DC, OAI_DC_SCHEMA, oai_dc_element, of_event_row, of_registration, xml_text
from registry.query import totals
from registry.query.events import by_number
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.times import MINUTE, SECOND, from_datetime, to_datetime

PAGE = 500
"""How many ids a reply has. One that several events share counts once."""
NO_ADMIN = "not-given@example.invalid"
"""The protocol wants an address, whether or not the owner has given one."""

_PREFIX = "oai_dc"
_KINDS = (kinds.EVENT, kinds.REGISTRATION)
_IDENTIFIER = re.compile(r"oai:qmlreg:(?P<kind>event|registration):(?P<catalog>[^:]*):\d+:(?P<id>.+)")
_SET = re.compile(r"[A-Za-z0-9_.!~*'()-]+(?::[A-Za-z0-9_.!~*'()-]+)*")
_DATESTAMP = re.compile(r"\d{4}-\d\d-\d\d(?:T\d\d:\d\d:\d\dZ)?", re.ASCII)


class Record(NamedTuple):
    """What a header says, and what its metadata is made from. A deleted record has no `current`."""

    identifier: str
    changed_us: int
    sets: list[str]
    current: int | Revision | None
    """An event's number, or a registration's revision."""


# The protocol


@dataclass
class Repository:
    """An archive as harvesters see it. The methods in camel case are the verbs, which the library calls."""

    store: Store
    base_url: str
    name: str
    admin_email: str | None
    sightings: Sightings

    def answer(self, arguments: list[tuple[str, str]]) -> bytes:
        """Return the reply to a request."""
        last_seq = self.store.last_seq()
        formats = metadata.MetadataRegistry()
        formats.registerWriter(_PREFIX, self._write_metadata)
        protocol = server.ServerBase(self, formats)
        reply: bytes
        try:
            _require_legal(arguments)
        except error.ErrorBase as fault:
            reply = protocol.handleException({}, (type(fault), fault, None))
        else:
            reply = protocol.handleRequest(dict(arguments))
        self.sightings.note(last_seq)
        return reply

    def identify(self) -> Any:
        earliest_us = self.store.value("SELECT min(received_us) FROM receipts") or 0
        return common.Identify(
            repositoryName=xml_text(self.name),
            baseURL=f"{self.base_url}oai",
            protocolVersion="2.0",
            adminEmails=[self.admin_email or NO_ADMIN],
            # To the day, since the first receipt may be one that is not public.
            earliestDatestamp=_naive(earliest_us).replace(hour=0, minute=0, second=0),
            deletedRecord="persistent",
            granularity="YYYY-MM-DDThh:mm:ssZ",
            compression=["identity"],
            toolkit_description=False,
        )

    def listMetadataFormats(self, identifier: str | None = None) -> list[tuple[str, str, str]]:
        if identifier is not None:
            self._record(identifier)
        return [(_PREFIX, OAI_DC_SCHEMA, OAI_DC)]

    def listSets(self, resumptionToken: str | None = None) -> tuple[list[tuple[str, str, None]], None]:
        if resumptionToken is not None:
            raise error.BadResumptionTokenError("the list of sets comes whole, and has no token")
        names = {"catalog": "The named catalogs", "authority": "The authorities"}
        for name in totals.catalogs(self.store):
            names[_set_spec("catalog", name)] = f"The catalog {name}"
        for row in totals.authorities(self.store):
            if row.authority and row.kinds.keys() & {"event", "registration"}:
                names[_set_spec("authority", row.authority)] = f"The authority {row.authority}"
        return [(spec, xml_text(name), None) for spec, name in sorted(names.items())], None

    def getRecord(self, identifier: str, metadataPrefix: str) -> tuple[Any, Record, None]:
        record = self._record(identifier)
        _require_format(metadataPrefix)
        return _header(record), record, None

    def listIdentifiers(self, **arguments: Any) -> tuple[list[Any], str | None]:
        records, token = self._page(arguments)
        return [_header(each) for each in records], token

    def listRecords(self, **arguments: Any) -> tuple[list[tuple[Any, Record, None]], str | None]:
        records, token = self._page(arguments)
        return [(_header(each), each, None) for each in records], token

    def _page(self, arguments: dict[str, Any]) -> tuple[list[Record], str | None]:
        """Return a part of a list, and the token for the rest. That names the last id, so changes shift nothing."""
        after = 0
        if "resumptionToken" in arguments:
            arguments, after = _read_token(arguments["resumptionToken"])
        _require_format(arguments["metadataPrefix"])
        start_us = from_datetime(arguments.get("from_", datetime.min))
        end_us = from_datetime(arguments.get("until", datetime.max.replace(microsecond=0))) + SECOND
        if start_us >= end_us:
            raise error.BadArgumentError("from is later than until")
        found = _Records(self.store, self.sightings).between(start_us, end_us, arguments.get("set"), after)
        page = dict(islice(found, PAGE))
        if not page:
            raise error.NoRecordsMatchError("no record matches")
        records = list(chain.from_iterable(page.values()))
        if next(found, None):
            return records, server.encodeResumptionToken(arguments, max(page))
        return records, "" if after else None  # An empty token ends a list that came in parts.

    def _record(self, identifier: str) -> Record:
        parts = _IDENTIFIER.fullmatch(identifier)
        if parts:
            kind_id = kinds.KIND_ID[parts["kind"]]
            first_id = first_with_id(self.store, unquote(parts["id"]), kind_id, unquote(parts["catalog"]))
            for record in _Records(self.store, self.sightings).of_id(first_id) if first_id else ():
                if record.identifier == identifier:
                    return record
        raise error.IdDoesNotExistError("no record has this identifier")

    def _write_metadata(self, parent: etree._Element, record: Record) -> None:
        if isinstance(record.current, Revision):
            description = of_registration(self.store, record.current)
            query = f"kind=registration&catalog={quote(record.current.catalog, safe='')}"
            page = f"describe?id={quote(description.id, safe=':/')}&{query}"
        else:
            event = by_number(self.store, record.current or 0)
            assert event is not None
            description = of_event_row(event)
            page = f"event?id={quote(event.id, safe=':/')}&catalog={quote(event.catalog or '', safe='')}"
            if event.time:
                page += f"&at={event.time.replace(tzinfo=None).isoformat()}"
        description.add("access_url", self.base_url + page)
        parent.append(oai_dc_element(description))


def _require_legal(arguments: list[tuple[str, str]]) -> None:
    """Refuse what the library would let through: its own extra verb, repeats, and values of the wrong form."""
    verbs = [value for name, value in arguments if name == "verb"]
    if len(verbs) != 1 or verbs[0] == "GetMetadata" or xml_text(verbs[0]) != verbs[0]:
        raise error.BadVerbError("give one of the six verbs of OAI-PMH, once")
    if len(dict(arguments)) < len(arguments):
        raise error.BadArgumentError("an argument is given twice")
    for name, value in arguments:
        if name == "from_" or xml_text(name + value) != name + value:
            raise error.BadArgumentError("an argument is not one of the protocol's, or has a control character")
        if name in ("from", "until") and not _DATESTAMP.fullmatch(value):
            raise error.BadArgumentError(f"write {name} like 2011-03-11 or 2011-03-11T05:46:24Z")
        if name == "set" and not _SET.fullmatch(value):
            raise error.BadArgumentError("set is not one that ListSets could give")


def _require_format(prefix: str) -> None:
    if prefix != _PREFIX:
        raise error.CannotDisseminateFormatError(f"the only metadataPrefix is {_PREFIX}")


def _read_token(token: str) -> tuple[dict[str, Any], int]:
    """Return the arguments of a list, and the first revision of the last id that was sent."""
    refusal = error.BadResumptionTokenError("this server gave no such token")
    try:
        arguments, after = server.decodeResumptionToken(token)
    except (error.BadResumptionTokenError, error.DatestampError, OverflowError):
        raise refusal from None
    if arguments.get("metadataPrefix") != _PREFIX or not 0 < after < 2**53:
        raise refusal
    return arguments, after


def _header(record: Record) -> Any:
    return common.Header(None, record.identifier, _naive(record.changed_us), record.sets, record.current is None)


def _naive(time_us: int) -> datetime:
    return to_datetime(time_us).replace(tzinfo=None)


def _set_spec(parent: str, name: str) -> str:
    """Name a set. The protocol allows no %, so a tilde escapes what else it does not allow."""
    return f"{parent}:{quote(name, safe='').replace('~', '%7E').replace('%', '~')}"


# The records


class _Records:
    """Makes records of the revisions that share an id in a catalog."""

    def __init__(self, store: Store, sightings: Sightings) -> None:
        self._store = store
        self._arrivals = Arrivals(store, sightings)
        self._shown = "y.scope IS NULL" if store.public_only else "1"

    def between(self, start_us: int, end_us: int, spec: str | None, after: int) -> Iterator[tuple[int, list[Record]]]:
        """Yield the records of a set that changed in a span of time, by the first revision of their id."""
        for first_id in self._touched_since(start_us, after):
            found = [each for each in self.of_id(first_id, spec) if start_us <= each.changed_us < end_us]
            if found:
                yield first_id, found

    def _touched_since(self, start_us: int, after: int) -> Iterator[int]:
        """Yield, in order, the ids that may have changed since a time. This spares working out all the others."""
        seq = self._arrivals.first_since(start_us)
        if seq is None:
            return
        decided = [each for each, own in receipt_decisions(self._store).items() if max(own).seq >= seq]
        is_touched = """
            v.seq >= :seq OR v.seq IN decided
            OR EXISTS (SELECT 1 FROM repeats WHERE revision_id = v.id AND (seq >= :seq OR +seq IN decided))
            OR EXISTS (
                SELECT 1 FROM states WHERE event_id = v.id AND since_us NOT NULL
                AND (began_seq >= :seq OR ended_seq >= :seq OR composition_id < 0))"""
        query = f"""
            WITH decided AS (SELECT value FROM json_each(:decided))
            SELECT id FROM revisions v WHERE id > :after AND id = first_id AND +kind_id IN {_KINDS} AND (
                kind_id = {kinds.REGISTRATION} OR {is_touched} OR EXISTS (
                    SELECT 1 FROM (SELECT v.id AS own) CROSS JOIN revisions v
                    WHERE v.first_id = own AND v.first_id != v.id AND ({is_touched})))
            ORDER BY id"""
        for (first_id,) in self._store.execute(query, {"seq": seq, "after": after, "decided": str(decided)}):
            yield first_id

    def of_id(self, first_id: int, spec: str | None = None) -> list[Record]:
        """Return the records of an id, if it is in the set `spec`. One that was never public has none."""
        store = self._store
        query = f"""
            SELECT {REVISION} FROM revisions v WHERE (v.id = ?1 OR v.first_id = ?1 AND v.first_id != v.id)
            AND NOT v.traits & {kinds.EDIT} AND {store.visible("v")} ORDER BY v.id"""
        revisions = list(map(Revision._make, store.execute(query, (first_id,))))
        if not revisions:
            return []
        first = revisions[0]
        key = split(store.revisions.name(first))
        named = {"catalog": first.catalog, "authority": key[0]}
        sets = [_set_spec(parent, name) for parent, name in named.items() if name]
        if spec is not None and not any(f"{each}:".startswith(f"{spec}:") for each in sets):
            return []
        start = f"oai:qmlreg:{kinds.KIND_NAME[first.kind_id]}:{quote(first.catalog, safe='')}"
        end = quote(join(key), safe=":/")
        found = self._events(revisions) if first.kind_id == kinds.EVENT else {1: self._registration(revisions)}
        return [Record(f"{start}:{number}:{end}", time, sets, current) for number, (time, current) in found.items()]

    def _events(self, revisions: list[Revision]) -> dict[int, tuple[int, int | Revision | None]]:
        """Return when each event with an id changed, and its number if it is listed.

        An event goes by the place of its first revision among those with the id, which nothing later can change. When
        two events prove to be one, the second one's record is deleted. So is that of any revision which, without the
        ones that now lead to it, would be an event of its own.
        """
        query = "SELECT id, coalesce(event_id, id) FROM revisions WHERE id IN (SELECT value FROM json_each(?))"
        event_ids = dict(self._store.execute(query, (str([each.id for each in revisions]),)))
        by_event: dict[int, list[Revision]] = {}
        for revision in revisions:
            by_event.setdefault(event_ids[revision.id], []).append(revision)
        strays = [each for first, *later in by_event.values() for each in later if _may_stand_alone(each, first)]
        receipts = self._receipts(revisions)
        decisions = self._decisions_on(receipts)
        if len(by_event) == 1 and not decisions and all(each.time_us is None for each in strays):
            strays = []  # A deletion or the like has always had just this event to belong to.
        # A receipt that came late is put in among the states, and so need not be what began the last one.
        common_steps = list(filter(self._arrivals.is_late, receipts))
        may_regroup = len(by_event) > 1 or bool(strays)
        if may_regroup:
            common_steps += decisions
        numbers = {revision.id: number for number, revision in enumerate(revisions, 1)}
        found: dict[int, tuple[int, int | Revision | None]] = {}
        for event_id, own in by_event.items():
            steps = [own[0].seq, *common_steps, *self._steps_of(event_id)]
            if may_regroup:
                steps += (each.seq for each in own)
            query = f"SELECT 1 FROM events y WHERE id = ? AND NOT withdrawn AND {self._shown}"
            is_listed = self._store.value(query, (event_id,))
            if not is_listed:
                steps += self._decisions_on(self._receipts(own))
            found[numbers[own[0].id]] = self._latest(steps), event_id if is_listed else None
        for stray in strays:
            found[numbers[stray.id]] = self._latest([*common_steps, *(each.seq for each in revisions)]), None
        return found

    def _steps_of(self, event_id: int) -> Iterator[int]:
        """Yield what began and ended an event's states, and the late receipts of what it has borrowed."""
        query = f"""
            SELECT s.began_seq, s.ended_seq, s.composition_id
            FROM states s CROSS JOIN summaries y ON y.id = s.summary_id
            WHERE s.event_id = ? AND s.since_us NOT NULL AND {self._shown}"""
        borrowed = "SELECT v.seq FROM parts p CROSS JOIN revisions v ON v.id = p.revision_id WHERE composition_id = ?"
        for began_seq, ended_seq, composition_id in self._store.execute(query, (event_id,)):
            yield max(began_seq, ended_seq or 0)
            if composition_id < 0:
                yield from filter(self._arrivals.is_late, self._store.column(borrowed, (composition_id,)))

    def _registration(self, revisions: list[Revision]) -> tuple[int, int | Revision | None]:
        """Return when a registration changed, and its revision if it is in force."""
        store = self._store
        first = revisions[0]
        steps = self._receipts(revisions)
        steps += self._decisions_on(steps)
        steps += (each.seq for each in withdrawals(store).get(first.first_id, ()))
        # It may have been hidden until a public event had its id.
        places = store.places_of(split(store.revisions.name(first)))
        held = [each.revision.seq for each in places if each.revision.kind_id not in (kinds.REGISTRATION, kinds.FRAME)]
        steps += sorted(held)[:1]
        in_force = (holder.current for holder in holders_in(store, revisions) if not holder.withdrawn)
        return self._latest(steps), next(in_force, None)

    def _receipts(self, revisions: list[Revision]) -> list[int]:
        query = "SELECT seq FROM repeats WHERE revision_id IN (SELECT value FROM json_each(?))"
        return [each.seq for each in revisions] + self._store.column(query, (str([each.id for each in revisions]),))

    def _decisions_on(self, receipts: list[int]) -> list[int]:
        decided = receipt_decisions(self._store)
        return [decision.seq for seq in receipts for decision in decided.get(seq, ())]

    def _latest(self, steps: list[int]) -> int:
        """Return when the last of some receipts and decisions arrived. They are numbered in that order."""
        return self._arrivals.time_of(max(steps))


def _may_stand_alone(revision: Revision, first: Revision) -> bool:
    """Say whether a revision could be of another event than the first revision of its own."""
    if revision.time_us is None or first.time_us is None:
        return revision.time_us != first.time_us
    return abs(revision.time_us - first.time_us) > min(MINUTE, widest_gap(revision), widest_gap(first))
