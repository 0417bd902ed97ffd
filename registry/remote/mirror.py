"""What an archive has from one service: its events, and how far the harvest has come."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from registry.curation.withdrawing import decide
from registry.formats import kinds
from registry.history import decisions, preferences
from registry.history.holders import WITHDRAW, holder_of
from registry.identifiers import Key, join, split
from registry.index.updating import deciding
from registry.query.filters import Criteria, only
from registry.query.selecting import prepared, select
from registry.remote.listing import Window
from registry.remote.replies import Listed, Solution, solution_of
from registry.remote.service import SAME_EARTHQUAKE
from registry.store.revisions import has_key
from registry.store.store import Store

ACTION = "harvest"

_OF_THE_SERVICE = {"eventid", "catalog", "contributor", "updatedafter"}
"""Filters whose meaning the archive does not share."""

_COLUMNS = "e.id, e.withdrawn, e.public_id, coalesce(e.anss_source || e.anss_code, ''), " + ", ".join(
    f"e.{name}" for name in Solution._fields
)
_HARVESTED = """EXISTS (
    SELECT 1 FROM revisions v CROSS JOIN receipts c
    WHERE v.event_id = e.id AND c.seq IN (SELECT v.seq UNION ALL SELECT seq FROM repeats WHERE revision_id = v.id)
    AND instr(c.source, :base) = 1)"""
_EDITED = f"""EXISTS (
    SELECT 1 FROM parts p CROSS JOIN revisions v ON v.id = p.revision_id
    WHERE p.composition_id = e.composition_id AND v.traits & {kinds.EDIT})"""
_EVENT_REVISIONS = (
    f"registry r CROSS JOIN revisions v ON v.id = r.revision_id AND r.ordinal = 0 AND r.kind_id = {kinds.EVENT}"
)
_NAMESAKES = f"""
    SELECT {_COLUMNS} FROM events e WHERE e.id IN (
        SELECT v.event_id FROM {_EVENT_REVISIONS} WHERE {has_key("r", ":authority", ":resource", ":local")}
    ) AND +e.catalog = :catalog AND {_HARVESTED}"""
_REUSED = f"""
    SELECT k.key FROM json_each(?) k WHERE (
        SELECT min(v.event_id) < max(v.event_id) FROM {_EVENT_REVISIONS}
        WHERE {has_key("r", *(f"json_extract(k.value, '$[{part}]')" for part in range(3)))})"""
_NEAR = f"""
    SELECT {_COLUMNS} FROM events e WHERE e.id IN (
        SELECT n.id FROM json_each(:times) t
        CROSS JOIN events n ON n.time_us BETWEEN t.value - {SAME_EARTHQUAKE} AND t.value + {SAME_EARTHQUAKE}
    ) AND +e.catalog = :catalog AND NOT e.withdrawn AND {_HARVESTED}"""


class Mirrored(NamedTuple):
    """An event of the archive, by its row's number and in the form of a service's list."""

    number: int
    withdrawn: bool
    event: Listed


def _mirrored(number: int, withdrawn: int, id: str, code: str, *solution: Any) -> Mirrored:
    return Mirrored(number, bool(withdrawn), Listed(id, Solution(*solution), code))


class Mirror:
    """The events of one catalog that came from the service at `base`."""

    def __init__(self, writable: Callable[[], Store], base: str, catalog: str) -> None:
        """`writable` creates the archive, so it is called only once the service has answered."""
        self._writable = writable
        self._base = base
        self._catalog = catalog

    @property
    def store(self) -> Store:
        return self._writable()

    def _rows(self, query: str, **values: Any) -> list[Mirrored]:
        with self.store.read_transaction():
            rows = self.store.execute(query, {"base": self._base, "catalog": self._catalog, **values})
            return [_mirrored(*row) for row in rows]

    def with_id(self, id: str) -> list[Mirrored]:
        """Return the harvested events that have an id."""
        authority, resource, local = split(id)
        return self._rows(_NAMESAKES, authority=authority, resource=resource, local=local)

    def find(self, event: Listed) -> Mirrored | None:
        """Return the harvested event that a listed one is: of those with its id, the nearest in time."""
        return min(self.with_id(event.id), key=lambda each: event.apart_us(each.event), default=None)

    def agrees_with(self, event: Listed) -> bool:
        """Say whether the archive already has what a list says of an event."""
        held = self.find(event)
        if held is None or held.event.deleted or event.deleted:
            return event.deleted == (held is None or held.event.deleted)
        return event.solution.is_stated_by(held.event.solution) or event.solution.is_stated_by(self._as_sent(held))

    def _as_sent(self, held: Mirrored) -> Solution:
        """Return what the current revision says, beneath any edit."""
        with self.store.read_transaction():
            return solution_of(self.store.revisions.plain(holder_of(self.store, held.number).current)[0])

    def forerunners(self, events: list[Listed]) -> list[Mirrored]:
        """Return what these events may have been: under another id at much the same time, or the other way round."""
        found = self._rows(_NEAR, times=json.dumps([each.time_us for each in events]))
        for event in self._with_reused_ids(events):
            namesakes = [each for each in self.with_id(event.id) if not each.withdrawn]
            if len(namesakes) == 2:
                found += namesakes
        return list(dict.fromkeys(found))

    def _with_reused_ids(self, events: list[Listed]) -> list[Listed]:
        """Return those whose id is that of several events of the archive."""
        keys = json.dumps([split(each.id) for each in events])
        with self.store.read_transaction():
            return [events[place] for place in self.store.column(_REUSED, (keys,))]

    def matching(self, criteria: Criteria) -> Iterator[Mirrored]:
        """Yield what the service may have listed for some filters, perhaps twice.

        It knows neither the stored rule nor edits, which may have moved an event out of them.
        """
        criteria = only(criteria, criteria.keys() - _OF_THE_SERVICE)
        rule = preferences.stored(self.store)
        as_sent = {"prefer_magnitude": ()} if rule.magnitude or rule.to_mw else {}
        yield from self._selected(criteria | as_sent, _HARVESTED)
        yield from self._selected(only(criteria, {"starttime", "endtime"}), f"{_EDITED} AND {_HARVESTED}")

    def _selected(self, criteria: Criteria, test: str) -> Iterator[Mirrored]:
        criteria = criteria | {"catalog": self._catalog, "include_internal": True}
        with self.store.read_transaction():
            found = prepared(self.store, criteria)
            found.tests.append(test)
            found.values["base"] = self._base
            yield from (_mirrored(*row) for row in select(self.store, _COLUMNS, criteria, found))

    def fetched_singly(self, first_seq: int) -> set[str]:
        """Return each `eventid` that was stored after a position in the archive."""
        query = "SELECT source FROM receipts WHERE seq > ? AND catalog = ? AND instr(source, ?) = 1"
        urls = self.store.column(query, (first_seq, self._catalog, self._base))
        return {name for url in urls for name in parse_qs(urlsplit(url).query).get("eventid", ())}

    def withdraw(self, held: Mirrored, successor: str | None = None) -> None:
        """Withdraw an event that the service no longer has, or has as `successor`."""
        if successor is None:
            self._decide(held, f"{self._base} has it no more")
        elif split(successor) == split(held.event.id):
            self._decide(held, f"{self._base} has moved it to another time")
        else:
            self._decide(held, f"superseded by {successor}", successor=successor)
        self._ever_withdrawn.add(split(held.event.id))

    def reinstate(self, events: Iterable[Listed]) -> list[str]:
        """List again those that a harvest has withdrawn, and return their ids. What the owner withdrew stays so."""
        returned = []
        for event in events:
            if event.deleted or split(event.id) not in self._ever_withdrawn:
                continue
            held = self.find(event)
            if held and held.withdrawn and self._was_withdrawn_by_harvest(held):
                self._decide(held, f"{self._base} has it again", undo=True)
                returned.append(held.event.id)
        return returned

    @cached_property
    def _ever_withdrawn(self) -> set[Key]:
        own = "action = ? AND json_extract(detail, '$.service') = ?"
        return {split(each.subject) for each in decisions.select(self.store, own, WITHDRAW, self._base)}

    def _was_withdrawn_by_harvest(self, held: Mirrored) -> bool:
        with self.store.read_transaction():
            last = holder_of(self.store, held.number).decision
        return last is not None and last.action == WITHDRAW and last.detail.get("service") == self._base

    def _decide(self, held: Mirrored, reason: str, undo: bool = False, **more: str) -> None:
        store = self.store
        name = join(split(held.event.id))
        with deciding(store):
            decide(store, holder_of(store, held.number), name, reason, undo, service=self._base, **more)


# How far a harvest has come is kept as decisions, which outlast a rebuild.


@dataclass
class Checkpoint:
    """How far a harvest has come."""

    since: int | None = None
    """The archive has every change up to this time of the service's."""
    pending: list[Window] = field(default_factory=list)
    """What is left of a run that has not ended."""
    until: int | None = None
    """What `since` becomes when it has."""
    first_seq: int | None = None
    """The position in the archive at which it began."""


def load_checkpoint(store: Store, subject: str) -> Checkpoint | None:
    """Return how far the harvest of a subject has come, or None if there has been none."""
    value = _last(store, subject)
    if value is None:
        return None
    pending = [Window(*each) for each in value["pending"]]
    return Checkpoint(value["since"], pending, value["until"], value["first_seq"])


def save_checkpoint(store: Store, subject: str, checkpoint: Checkpoint) -> None:
    """Record how far a harvest has come, unless that is known already."""
    with store.write_transaction():
        if load_checkpoint(store, subject) != checkpoint:
            decisions.record(store, ACTION, subject, value=asdict(checkpoint))


def load_outside(store: Store, subject: str) -> list[str]:
    """Return the ids of the events that were revised out of a harvest's filters. No list will show them again."""
    return list(_last(store, f"outside {subject}") or ())


def save_outside(store: Store, subject: str, ids: list[str]) -> None:
    with store.write_transaction():
        if load_outside(store, subject) != ids:
            decisions.record(store, ACTION, f"outside {subject}", value=ids)


def _last(store: Store, subject: str) -> Any:
    query = "SELECT detail FROM decisions WHERE action = ? AND subject = ? ORDER BY seq DESC LIMIT 1"
    detail = store.value(query, (ACTION, subject))
    return None if detail is None else json.loads(detail)["value"]
