"""Read what snapshots have stored. docs/file-format.md describes an entry."""

import json
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from registry.errors import GO_BACK, ArchiveError
from registry.identifiers import split
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

EARTHQUAKE = "earthquake"
EPOCHS = "epochs"
"""The kinds of entry besides those that are named after an element."""


class Subject(NamedTuple):
    """What an entry is about, named by what outlasts a rebuild."""

    kind: str
    catalog: str
    public_id: str
    time_us: int | None


class Entry(NamedTuple):
    """A row of `snapshot_entries`. Its detail gives each revision by its place in the list `made_of`."""

    id: int
    seq: int
    subject: Subject
    text: str | None

    @property
    def detail(self) -> dict[str, Any]:
        detail: dict[str, Any] = json.loads(self.text or "{}")
        return detail


def select(store: Store, rest: str, *parameters: object) -> Iterator[Entry]:
    """Yield entries `x`. `rest` is the SQL after their table's name."""
    query = f"SELECT x.id, x.seq, x.kind, x.catalog, x.public_id, x.time_us, x.detail FROM snapshot_entries x {rest}"
    for entry_id, seq, *subject, text in store.execute(query, parameters):
        yield Entry(entry_id, seq, Subject(*subject), text)


def add(store: Store, seq: int, subject: Subject, text: str | None) -> None:
    statement = (
        "INSERT INTO snapshot_entries (seq, kind, catalog, public_id, time_us, detail) VALUES (?, ?, ?, ?, ?, ?)"
    )
    store.execute(statement, (seq, *subject, text))


def about_revisions(store: Store, revision_ids: Iterable[int], holds: str) -> list[Entry]:
    """Return the entries of the things that some revisions are of. `holds` tests their row `c` of `cited`."""
    rest = f"""
        WHERE x.id IN (
            SELECT c.entry_id FROM json_each(?) w CROSS JOIN cited_revisions r ON r.revision_id = w.value
            CROSS JOIN cited c ON c.entry_id = r.entry_id WHERE {holds})"""
    return list(select(store, rest, str(list(revision_ids))))


def about_subject(store: Store, subject: Subject, holds: str) -> Entry | None:
    rest = f"""
        CROSS JOIN cited c ON c.entry_id = x.id
        WHERE (x.kind, x.catalog, x.public_id, x.time_us) IS (?, ?, ?, ?) AND {holds}"""
    return next(select(store, rest, *subject), None)


def name_of(store: Store, revision: Revision, subject: Subject) -> str:
    """Return how an entry names a revision: by its hash, and by its catalog where that is not the entry's."""
    sha256 = store.revisions.digest(revision).hex()
    return sha256 if revision.catalog == subject.catalog else f"{sha256}@{revision.catalog}"


def revisions_named(store: Store, subject: Subject, names: Iterable[str]) -> list[Revision]:
    """Return the revisions that an entry is made of."""
    return [_revision_named(store, subject, name) for name in names]


def _revision_named(store: Store, subject: Subject, name: str) -> Revision:
    sha256, has_catalog, catalog = name.partition("@")
    query = f"SELECT {REVISION} FROM revisions v WHERE sha256 = ? AND catalog = ?"
    rows = store.execute(query, (bytes.fromhex(sha256), catalog if has_catalog else subject.catalog))
    found = list(map(Revision._make, rows))
    if not found:
        raise ArchiveError(
            f"{store.path}: a snapshot has {subject.public_id} with the content {sha256}, which no document holds; "
            f"{GO_BACK}"
        )

    def distance(revision: Revision) -> tuple[bool, int, int]:
        """Equal content may stand in two networks, or in QuakeML-RT beside different origins."""
        is_another = split(store.revisions.name(revision)) != split(subject.public_id)
        return is_another, abs((revision.time_us or 0) - (subject.time_us or 0)), revision.id

    return found[0] if len(found) == 1 else min(found, key=distance)
