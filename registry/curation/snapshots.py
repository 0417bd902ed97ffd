"""Name a state of the archive and store it, so that a paper can cite it."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

from registry.curation.digests import VERSION, digests, version_of
from registry.errors import RegistryError, UsageError
from registry.formats import kinds
from registry.formats.conversions import Spread
from registry.history import decisions, entries, epochs
from registry.history.decisions import Decision
from registry.history.entries import EARTHQUAKE, Subject
from registry.history.holders import holder_of, holders_of
from registry.history.moments import SNAPSHOT, cited_digest, part_of, snapshot_named, snapshots_taken
from registry.history.rules import Rule
from registry.identifiers import join, split
from registry.index import citing, schema, summaries
from registry.index.citing import Detail
from registry.index.earthquakes import Earthquake
from registry.ingest.workers import Workers, rare_collections
from registry.query.filters import Criteria, as_given
from registry.store import integrity
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.times import format_time, parse_time, to_datetime

_STILL_CITED = "c.until_seq IS NULL"
_ROWS_A_BATCH = 500
_Entries = Iterable[tuple[Subject, Detail]]


@dataclass(frozen=True)
class Snapshot:
    """`digest` is that of the content. `cited_digest` also covers chosen solutions, links, edits and stored rule."""

    name: str
    time: datetime
    events: int
    digest: str
    citation: str
    cited_digest: str = ""
    source_digest: str | None = field(default=None, compare=False)
    """In a published archive, the cited digest that it has in the source."""
    whole: bool | None = field(default=None, compare=False)
    """In a published archive, whether that holds all that the source's snapshot does."""

    @property
    def id(self) -> str:
        """The identifier by which it is resolved, registered and cited."""
        return f"sha256:{self.cited_digest}"


class Cited(NamedTuple):
    """The id of a snapshot, with what this archive holds of it."""

    id: str
    snapshot: Snapshot

    @property
    def is_whole(self) -> bool:
        """It is not where a published archive is asked for its source's snapshot, and has only a part."""
        return self.id == self.snapshot.id


def snapshots(store: Store) -> list[Snapshot]:
    return [_snapshot(each) for each in snapshots_taken(store) if store.horizon.sees(each.seq, each.decided_us)]


def cited_as(store: Store, text: str) -> Cited | None:
    """Return the snapshot that `sha256:` and a digest, or its start, mean."""
    whole = snapshot_named(store, text)
    decision = whole or part_of(store, text)
    if decision is None or not store.horizon.sees(decision.seq, decision.decided_us):
        return None
    snapshot = _snapshot(decision)
    return Cited(snapshot.id if whole else f"sha256:{snapshot.source_digest}", snapshot)


def in_view(store: Store) -> Snapshot | None:
    """Return the snapshot that a store's readers see, if they see one."""
    if not store.horizon.is_snapshot:
        return None
    return _snapshot(next(decisions.select(store, "seq = ?", store.horizon.seq)))


def selection(store: Store, criteria: Criteria) -> str | None:
    """Return the words by which an export names its snapshot and its filters; None if it is of no snapshot."""
    snapshot = in_view(store)
    if snapshot is None:
        return None
    return f'Snapshot "{snapshot.name}", {snapshot.id}. Filters: {json.dumps(as_given(criteria))}'


def is_of_an_older_format(store: Store) -> bool:
    """Say whether the snapshot that a store's readers see was taken in format 1 or 2."""
    return version_of(next(decisions.select(store, "seq = ?", store.horizon.seq))) < 3


def take(store: Store, name: str, jobs: int) -> Snapshot:
    """Take a snapshot. Taking it again changes nothing, but a name never moves to another state."""
    if not name.strip() or not name.isprintable() or parse_time(name) is not None:
        raise UsageError(f"{name!r} cannot name a snapshot, as it is blank, unprintable or a time; try paper-2024")
    with store.write_transaction(), rare_collections(), Workers(jobs) as workers:
        schema.require_current(store)
        seq = store.last_seq() + 1
        earlier = next((each for each in snapshots_taken(store) if each.subject == name), None)
        if earlier is None:
            _store_entries(store, seq, workers.spread)
            return _snapshot(record(store, name))
        with store.rehearsal():
            _store_entries(store, seq, workers.spread)
            now = digests(store, seq, version_of(earlier))
        if now.get("cited_digest", now["digest"]) != cited_digest(earlier):
            raise RegistryError(
                f"the snapshot {name!r} of {format_time(earlier.decided_us)} exists; choose another name"
            )
        return _snapshot(earlier)


def record(store: Store, name: str, original: Decision | None = None) -> Decision:
    """Record the decision of a snapshot whose entries have just been stored and indexed under the next number.

    A published copy has the time and the version of its `original`, and names the digest by which that is cited.
    """
    seq = store.last_seq() + 1
    integrity.seal_snapshot(store.connection, seq)
    if original is None:
        decision = Decision(seq, store.stamp(), SNAPSHOT, name, None, digests(store, seq, VERSION))
    else:
        detail = digests(store, seq, version_of(original))
        decision = original._replace(seq=seq, other=original.other or cited_digest(original), detail=detail)
    decisions.add(store, decision)
    return decision


def _snapshot(decision: Decision) -> Snapshot:
    name = decision.subject
    digest = decision.detail["digest"]
    events = decision.detail["events"]
    earthquakes = decision.detail.get("earthquakes", events)
    cited = cited_digest(decision)
    counted = f"{events} event{'s' * (events != 1)}"
    if earthquakes != events:
        counted += f" linked as {earthquakes} earthquake{'s' * (earthquakes != 1)}"
    day = format_time(decision.decided_us)[:10]
    citation = f'Earthquake catalog "{name}", snapshot of {day}, {counted}. quakeml-registry, sha256:{cited}'
    if cited != digest:
        citation += f"; content alone sha256:{digest}"
    source = decision.other
    whole = None if source is None else source == cited
    if whole is False:
        citation += f"; part of sha256:{source}"
    return Snapshot(name, to_datetime(decision.decided_us), events, digest, citation, cited, source, whole)


def _store_entries(store: Store, seq: int, spread: Spread) -> None:
    """Store and index an entry for all that differs from the snapshot before."""
    citing.hash_revisions(store, seq, spread)
    store.forget()
    store.execute("CREATE TEMP TABLE IF NOT EXISTS unchanged (entry_id INTEGER PRIMARY KEY, own_id INTEGER UNIQUE)")
    store.execute("DELETE FROM unchanged")
    _note_unchanged_events(store)
    _write(store, seq, [_events(store), _other_resources(store), _epochs(store)], f"x.kind != '{EARTHQUAKE}'")
    _note_unchanged_earthquakes(store, seq)
    _write(store, seq, [_earthquakes(store)], f"x.kind = '{EARTHQUAKE}'")


def _write(store: Store, seq: int, groups: list[_Entries], of_kinds: str) -> None:
    """Add the entries that differ from those that hold, and an empty one for each of some kinds that is gone."""
    last_id = store.value("SELECT coalesce(max(id), 0) FROM snapshot_entries")
    is_first = not entries.any_before(store, seq)
    for subject, detail in (each for group in groups for each in group):
        text = detail.text()
        former = None if is_first else entries.about_subject(store, subject, _STILL_CITED)
        if former:
            store.execute("INSERT OR IGNORE INTO unchanged (entry_id) VALUES (?)", (former.id,))
        if former is None or former.text != text:
            entries.add(store, seq, subject, text)
    gone = f"""
        WHERE x.id IN (SELECT entry_id FROM cited c WHERE {_STILL_CITED} EXCEPT SELECT entry_id FROM unchanged)
        AND {of_kinds}"""
    if not is_first:
        for entry in entries.select(store, gone):
            entries.add(store, seq, entry.subject, None)
    citing.index_entries(store, seq, after=last_id)


def _note_unchanged_events(store: Store) -> None:
    """Note the events that are in the state that was cited last, and whose revisions cannot have changed places.

    That is so if none has come or gone since, or if a listed event is the only revision with its id.
    """
    taken = snapshots_taken(store)
    if not taken or version_of(taken[-1]) != VERSION:
        return
    last_seq = taken[-1].seq
    touched = """
        SELECT seq FROM receipts WHERE seq > ?1
        UNION SELECT seq FROM rereadings WHERE later_seq > ?1
        UNION SELECT c.seq FROM decisions x CROSS JOIN documents d ON d.sha256 = x.subject
        CROSS JOIN receipts c ON c.document_id = d.id WHERE x.seq > ?1"""
    is_alone = """NOT EXISTS (
        SELECT 1 FROM revisions own CROSS JOIN revisions later ON later.first_id = own.first_id
        WHERE own.id = s.event_id AND later.first_id != later.id)"""
    store.execute(
        f"""
        INSERT OR IGNORE INTO unchanged (entry_id, own_id)
        SELECT c.entry_id, s.id FROM standing_states s CROSS JOIN states c ON c.summary_id = s.summary_id
        WHERE c.since_seq NOT NULL AND {_STILL_CITED}
        AND (c.own_summary_id, c.withdrawn, c.began_seq) = (s.own_summary_id, s.withdrawn, s.began_seq)
        AND (NOT s.withdrawn AND {is_alone} OR s.event_id NOT IN (
            SELECT event_id FROM revisions WHERE event_id NOT NULL AND id IN (
                SELECT id FROM revisions WHERE seq IN ({touched})
                UNION ALL SELECT revision_id FROM repeats WHERE seq IN ({touched}))))""",
        (last_seq,),
    )


def subject_of(store: Store, revision: Revision, time_us: int | None, kind: str = "") -> Subject:
    return _subject(revision, store.revisions.name(revision), time_us, kind)


def _subject(revision: Revision, written_id: str, time_us: int | None, kind: str = "") -> Subject:
    return Subject(kind or kinds.KIND_NAME[revision.kind_id], revision.catalog, join(split(written_id)), time_us)


def _batches(store: Store, query: str) -> Iterator[list[Any]]:
    return iter(partial(store.execute(query).fetchmany, _ROWS_A_BATCH), [])


class _State(NamedTuple):
    """What an event is at present."""

    revision_id: int
    own_summary_id: int
    summary_id: int
    withdrawn: bool
    began_seq: int
    has_history: bool


def _events(store: Store) -> _Entries:
    query = """
        SELECT v.id, s.own_summary_id, s.summary_id, s.withdrawn, s.began_seq,
            EXISTS (SELECT 1 FROM leads WHERE first_id = v.first_id)
        FROM standing_states s CROSS JOIN summaries y ON y.id = s.summary_id
        CROSS JOIN revisions v ON v.id = y.revision_id
        WHERE NOT EXISTS (SELECT 1 FROM unchanged WHERE own_id = s.id) ORDER BY s.event_id"""
    for rows in _batches(store, query):
        states = list(map(_State._make, rows))
        revisions = store.revisions.several(state.revision_id for state in states)
        names = store.revisions.names(revisions)
        summary_ids = {state.own_summary_id for state in states} | {state.summary_id for state in states}
        by_id = summaries.several(store, summary_ids)
        for state in states:
            current = revisions[state.revision_id]
            if state.has_history:
                holder = holder_of(store, current.id)
                subject = _subject(current, names[current.id], holder.time_us)
                detail = citing.of_resource(store, subject, holder)
            else:
                subject = _subject(current, names[current.id], current.time_us)
                detail = citing.of_holder(store, subject, [current], [Rule.FIRST.value], current.id)
            own = by_id[state.own_summary_id]
            citing.add_state(store, detail, own, by_id[state.summary_id], state.withdrawn, state.began_seq)
            yield subject, detail


def _other_resources(store: Store) -> _Entries:
    """Yield the registrations, and the resources of QuakeML-RT."""
    apart = kinds.FRAME, *kinds.EPOCHS
    query = f"SELECT {REVISION} FROM revisions v WHERE kind_id != {kinds.EVENT} AND kind_id NOT IN {apart} ORDER BY id"
    ahead: set[int] = set()
    for revision in map(Revision._make, store.execute(query)):
        if revision.id not in ahead:
            holders = holders_of(store, [revision])
            ahead |= holders.keys()
            for holder in dict.fromkeys(holders.values()):
                if holder.revisions:
                    subject = subject_of(store, holder.current, holder.time_us)
                    yield subject, citing.of_resource(store, subject, holder)
        ahead.discard(revision.id)


def _epochs(store: Store) -> _Entries:
    for network, station in store.execute("SELECT DISTINCT network, station FROM epochs ORDER BY 1, 2"):
        if in_force := epochs.epochs_of(store, network, station):
            subject = epochs.subject_of(network, station)
            yield subject, citing.of_epochs(store, subject, in_force)


def _note_unchanged_earthquakes(store: Store, seq: int) -> None:
    """Note the earthquakes that are as they were cited last, and none of whose events has a new entry."""
    members = "(SELECT group_concat(event_id || ' ' || coalesce(rank, '')) FROM members WHERE earthquake_id = {}.id)"
    store.execute("UPDATE unchanged SET own_id = NULL")
    store.execute(
        f"""
        INSERT OR IGNORE INTO unchanged (entry_id, own_id)
        SELECT c.entry_id, q.id FROM standing_earthquakes q CROSS JOIN earthquakes c ON c.summary_id = q.summary_id
        WHERE c.since_seq NOT NULL AND {_STILL_CITED} AND {members.format("c")} = {members.format("q")}
        AND c.id NOT IN (
            SELECT m.earthquake_id FROM states s CROSS JOIN members m ON m.event_id = s.event_id
            WHERE s.until_seq = ?)""",
        (seq,),
    )


def _earthquakes(store: Store) -> Iterator[tuple[Subject, Detail]]:
    """Each member is given as the snapshot's own state knows it, which has the same summary."""
    query = f"""
        SELECT (
            SELECT json_group_array(json_array(c.event_id, m.rank)) FROM members m
            CROSS JOIN standing_states s ON s.event_id = m.event_id CROSS JOIN states c ON c.summary_id = s.summary_id
            WHERE m.earthquake_id = q.id AND c.since_seq NOT NULL AND {_STILL_CITED}
        ), q.{", q.".join(Earthquake._fields[1:])} FROM standing_earthquakes q
        WHERE NOT EXISTS (SELECT 1 FROM unchanged WHERE own_id = q.id) ORDER BY q.event_id"""
    for rows in _batches(store, query):
        batch = [Earthquake(tuple(sorted(map(tuple, json.loads(members)))), *values) for members, *values in rows]
        revisions = store.revisions.several(event_id for each in batch for event_id, _ in each.members)
        names = store.revisions.names(each.members[0][0] for each in batch)
        by_id = summaries.several(store, (each.summary_id for each in batch if each.summary_id))
        for earthquake in batch:
            members = [revisions[event_id] for event_id, _ in earthquake.members]
            first = members[0]
            subject = _subject(first, names[first.id], first.time_us, EARTHQUAKE)
            summary = by_id[earthquake.summary_id] if earthquake.summary_id else None
            yield subject, citing.of_earthquake(store, subject, earthquake, summary, members)
