"""Name a state of the archive, so that a paper can cite it."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

from registry.errors import RegistryError, UsageError
from registry.formats import kinds
from registry.history import decisions
from registry.history.decisions import Decision
from registry.history.epochs import epochs_of
from registry.history.holders import in_force
from registry.history.moments import RULES, SNAPSHOT
from registry.index.past import turn_back
from registry.index.state import SHOWN
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store
from registry.times import format_time, parse_time, to_datetime

_APART = (kinds.FRAME, *kinds.EPOCHS)


@dataclass(frozen=True)
class Snapshot:
    name: str
    time: datetime
    events: int
    digest: str
    citation: str


def snapshots(store: Store) -> list[Snapshot]:
    found = decisions.select(store, "action = ?", SNAPSHOT)
    return [_snapshot(each) for each in found if store.horizon.sees(each.seq, each.decided_us)]


def take(store: Store, name: str) -> Snapshot:
    """Taking a snapshot again changes nothing, but a name never moves to another state."""
    if not name.strip() or not name.isprintable() or parse_time(name) is not None:
        raise UsageError(f"{name!r} cannot name a snapshot, as it is blank, unprintable or a time; try paper-2024")
    with store.write_transaction():
        digest = state_digest(store)
        for earlier in snapshots(store):
            if earlier.name == name and earlier.digest != digest:
                raise RegistryError(f"the snapshot {name!r} of {format_time(earlier.time)} exists; choose another name")
            if earlier.name == name:
                return earlier
        events = store.value("SELECT count(*) FROM events WHERE NOT withdrawn AND scope IS NULL")
        return _snapshot(decisions.record(store, SNAPSHOT, name, digest=digest, events=events, rules=RULES))


def _snapshot(decision: Decision) -> Snapshot:
    name, digest, events = decision.subject, decision.detail["digest"], decision.detail["events"]
    day = format_time(decision.decided_us)[:10]
    counted = f"{events} event{'s' * (events != 1)}"
    citation = f'Earthquake catalog "{name}", snapshot of {day}, {counted}. quakeml-registry, sha256:{digest}'
    return Snapshot(name, to_datetime(decision.decided_us), events, digest, citation)


def state_digest(store: Store) -> str:
    """Hash the sorted hashes of all that is current. Snapshots are cited by it, so the recipe must never change."""
    turn_back(store)
    store.execute("CREATE TEMP TABLE IF NOT EXISTS hashed (line TEXT)")
    store.execute("DELETE FROM hashed")
    for group in _current(store):
        line = " ".join(sorted({store.revisions.digest(revision).hex() for revision in group}))
        store.execute("INSERT INTO hashed (line) VALUES (?)", (line,))
    digest = hashlib.sha256()
    for (line,) in store.execute("SELECT line FROM hashed ORDER BY line"):
        digest.update(f"{line}\n".encode())
    return digest.hexdigest()


def _current(store: Store) -> Iterator[list[Revision]]:
    """Yield, for each thing that is not withdrawn, the revisions that it is made of."""
    query = f"""
        SELECT e.id, {REVISION} FROM events e CROSS JOIN event_parts m ON m.event_id = e.id
        CROSS JOIN revisions v ON v.id = m.revision_id
        WHERE NOT e.withdrawn AND {SHOWN} ORDER BY e.id"""
    for _, rows in groupby(store.execute(query), key=lambda row: row[0]):
        yield [Revision._make(row) for _, *row in rows]
    query = f"SELECT {REVISION} FROM revisions v WHERE kind_id != {kinds.EVENT} AND kind_id NOT IN {_APART}"
    yield from ([revision] for revision in in_force(store, map(Revision._make, store.execute(query))))
    for codes in store.execute("SELECT DISTINCT network, station FROM epochs"):
        if epochs := epochs_of(store, *codes):
            yield list({place.revision for held in epochs for place in (held.versions[0], held.response)})
