"""Name a state of the archive, so that a paper can cite it."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

from registry.errors import RegistryError, UsageError
from registry.formats import kinds
from registry.history import decisions, preferences
from registry.history.decisions import Decision
from registry.history.edits import EDIT
from registry.history.epochs import epochs_of
from registry.history.holders import Holder, holder_of, in_force
from registry.history.moments import RULES, SNAPSHOT, cited_digest, horizon_of, snapshots_taken
from registry.index.past import turn_back, turned_back
from registry.index.state import SHOWN
from registry.query.groups import linked_groups
from registry.store.revisions import REVISION, Revision
from registry.store.store import Horizon, Store
from registry.times import format_time, parse_time, to_datetime

_APART = (kinds.FRAME, *kinds.EPOCHS)


@dataclass(frozen=True)
class Snapshot:
    """`digest` is that of the content. `cited_digest` also covers links, edits and the stored rule, if any."""

    name: str
    time: datetime
    events: int
    digest: str
    citation: str
    cited_digest: str = ""


class Hashes:
    """Hashes each revision once for all of the snapshots in one transaction, as that means parsing it."""

    def __init__(self, store: Store) -> None:
        self._store = store
        store.execute("CREATE TEMP TABLE IF NOT EXISTS revision_hashes (id INTEGER PRIMARY KEY, sha256 TEXT)")
        store.execute("DELETE FROM revision_hashes")

    def of(self, revision: Revision) -> str:
        store = self._store
        sha256: str | None = store.value("SELECT sha256 FROM revision_hashes WHERE id = ?", (revision.id,))
        if sha256 is None:
            sha256 = store.revisions.digest(revision).hex()
            store.execute("INSERT INTO revision_hashes (id, sha256) VALUES (?, ?)", (revision.id, sha256))
        return sha256


def snapshots(store: Store) -> list[Snapshot]:
    return [_snapshot(each) for each in snapshots_taken(store) if store.horizon.sees(each.seq, each.decided_us)]


def take(store: Store, name: str) -> Snapshot:
    """Taking a snapshot again changes nothing, but a name never moves to another state."""
    if not name.strip() or not name.isprintable() or parse_time(name) is not None:
        raise UsageError(f"{name!r} cannot name a snapshot, as it is blank, unprintable or a time; try paper-2024")
    with store.write_transaction():
        detail = _detail(store, Hashes(store))
        for earlier in snapshots_taken(store):
            if earlier.subject == name:
                if cited_digest(earlier) != detail["digest" if horizon_of(earlier).first_rules else "cited_digest"]:
                    taken = format_time(earlier.decided_us)
                    raise RegistryError(f"the snapshot {name!r} of {taken} exists; choose another name")
                return _snapshot(earlier)
        return _snapshot(decisions.record(store, SNAPSHOT, name, **detail))


def retaken(store: Store, original: Decision, hashes: Hashes) -> dict[str, Any]:
    """Return the detail that another archive's snapshot has when it is taken of this one now, by its own rules."""
    if not horizon_of(original).first_rules:
        return _detail(store, hashes)
    with turned_back(store, Horizon(store.last_seq(), first_rules=True)):
        return _content(store, hashes)


def is_as_cited(past: Store, snapshot: Decision, hashes: Hashes) -> bool:
    """Say whether a store that is set to a snapshot's horizon gives the digests that were recorded."""
    digest = state_digest(past, hashes)
    cited = _curated_digest(past, digest, hashes)[0] if "cited_digest" in snapshot.detail else digest
    return (digest, cited) == (snapshot.detail["digest"], cited_digest(snapshot))


def _content(store: Store, hashes: Hashes) -> dict[str, Any]:
    return {
        "digest": state_digest(store, hashes),
        "events": store.value("SELECT count(*) FROM events WHERE NOT withdrawn AND scope IS NULL"),
    }


def _detail(store: Store, hashes: Hashes) -> dict[str, Any]:
    detail = _content(store, hashes)
    cited, repeats = _curated_digest(store, detail["digest"], hashes)
    return detail | {"cited_digest": cited, "earthquakes": detail["events"] - repeats, "rules": RULES}


def _snapshot(decision: Decision) -> Snapshot:
    name, digest, events = decision.subject, decision.detail["digest"], decision.detail["events"]
    day, cited = format_time(decision.decided_us)[:10], cited_digest(decision)
    counted = f"{events} event{'s' * (events != 1)}"
    if (earthquakes := decision.detail.get("earthquakes", events)) != events:
        counted += f" linked as {earthquakes} earthquake{'s' * (earthquakes != 1)}"
    citation = f'Earthquake catalog "{name}", snapshot of {day}, {counted}. quakeml-registry, sha256:{cited}'
    citation += "" if cited == digest else f"; content alone sha256:{digest}"
    return Snapshot(name, to_datetime(decision.decided_us), events, digest, citation, cited)


def _curated_digest(store: Store, digest: str, hashes: Hashes) -> tuple[str, int]:
    """Add to the digest of the content what people decided about it. This recipe must never change either.

    Also return by how many the listed events outnumber their earthquakes.
    """
    rule, repeats = preferences.stored(store), 0
    named = {name.lower() for name in rule.agency}

    def report(event_id: int, catalog: str) -> str:
        current = store.revisions.get(store.value("SELECT revision_id FROM events WHERE id = ?", (event_id,)))
        return hashes.of(current) + (f"@{catalog.lower()}" if catalog.lower() in named else "")

    def lines() -> Iterator[str]:
        nonlocal repeats
        yield from (f"prefer-{what} {','.join(entries)}" for what, entries in vars(rule).items() if entries)
        for holder in _edited(store):
            revisions = holder.current, *(each.revision for each in holder.standing_edits)
            yield f"edit {' '.join(map(hashes.of, revisions))}"
        query = "SELECT id, catalog, scope FROM events WHERE NOT withdrawn AND id IN (SELECT value FROM json_each(?))"
        for group in linked_groups(store):
            members = store.execute(query, (str(list(group)),)).fetchall()
            repeats += max(sum(scope is None for *_, scope in members) - 1, 0)
            if len(members) > 1:
                yield f"link {' '.join(sorted(report(number, catalog) for number, catalog, _ in members))}"

    cited, count = _hash_sorted(store, chain([f"content {digest}"], lines()))
    return cited if count > 1 else digest, repeats


def _edited(store: Store) -> Iterator[Holder]:
    query = f"""
        SELECT DISTINCT m.event_id FROM decisions d CROSS JOIN revisions v ON v.seq = d.seq + 1
        CROSS JOIN event_parts m ON m.revision_id = v.id WHERE d.action = '{EDIT}'"""
    holders = (holder_of(store, event_id) for event_id in store.column(query))
    return (each for each in holders if each.standing_edits and not each.withdrawn)


def state_digest(store: Store, hashes: Hashes | None = None) -> str:
    """Hash the sorted hashes of all that is current. Snapshots are cited by it, so the recipe must never change."""
    turn_back(store)
    hash_of = (hashes or Hashes(store)).of
    lines = (" ".join(sorted(set(map(hash_of, group)))) for group in _current(store))
    return _hash_sorted(store, lines)[0]


def _hash_sorted(store: Store, lines: Iterable[str]) -> tuple[str, int]:
    """Return the hash of the lines, and their number."""
    store.execute("CREATE TEMP TABLE IF NOT EXISTS hashed (line TEXT)")
    store.execute("DELETE FROM hashed")
    for line in lines:
        store.execute("INSERT INTO hashed (line) VALUES (?)", (line,))
    digest = hashlib.sha256()
    for (line,) in store.execute("SELECT line FROM hashed ORDER BY line"):
        digest.update(f"{line}\n".encode())
    return digest.hexdigest(), store.value("SELECT count(*) FROM hashed")


def _current(store: Store) -> Iterator[list[Revision]]:
    """Yield, for each thing that is not withdrawn, the revisions that it is made of."""
    query = f"""
        SELECT e.id, {REVISION} FROM events e CROSS JOIN event_parts m ON m.event_id = e.id
        CROSS JOIN revisions v ON v.id = m.revision_id
        WHERE NOT e.withdrawn AND {SHOWN} ORDER BY e.id"""
    for _, rows in groupby(store.execute(query), key=itemgetter(0)):
        yield [Revision._make(row) for _, *row in rows]
    query = f"SELECT {REVISION} FROM revisions v WHERE kind_id != {kinds.EVENT} AND kind_id NOT IN {_APART}"
    yield from ([revision] for revision in in_force(store, map(Revision._make, store.execute(query))))
    for codes in store.execute("SELECT DISTINCT network, station FROM epochs"):
        if epochs := epochs_of(store, *codes):
            yield list({place.revision for held in epochs for place in (held.versions[0], held.response)})
