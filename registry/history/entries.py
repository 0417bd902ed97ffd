"""Read what snapshots have stored. The layout below is part of the file format.

A snapshot has a row in `snapshot_entries` for each thing that differs from the snapshot before. The row holds until a
later snapshot has one for the same thing. Its `kind` is `event`, `earthquake`, `epochs`, `registration`, or the name of
an element of QuakeML-RT that stands outside events. An earthquake goes by its first event's id, and `epochs` by a code
such as IU.ANMO or IU.

`detail` is a JSON object, or NULL for what is gone. Its `made_of` lists revisions by their content hash, with `@` and
the catalog where that is not the row's. Everywhere else a revision is its place in that list, from 0. An element is
`[revision, ordinal]`, where the ordinal is its place among the revision's resources, and the revision's own element is
0.

An event or another resource has:

- `rules`: for each revision in force, the rule that placed it, or null. These come first in `made_of`, the newest
  first.
- `current` and `withdrawn`: its current revision, and whether it is withdrawn.

An event also has:

- `began`: the receipt or decision that began this state.
- `recipe`: the steps that put it together, if it is more than its current revision. assembling.py lists them.
- `own` and `shown`: its choices with no stored rule and, where that changes them, with it.
- `unmarked`: true if it is withdrawn and exports leave its type as it is.

An earthquake has:

- `members`: each event as one of its revisions and its rank. The best has 0, and one that is not listed null.
- `current` and `shown`, if any event is listed: the best one's current revision, and the earthquake's choices.
- `origin_agency`, `magnitude_agency`, `magnitude_report` and `reports`: those columns of `--unique`.

A station or a network has `epochs`. For each in force, that has `versions` (its element, then those that it
supersedes), `response` (the element that gives that) and `age` (how many of the station's revisions are newer).

The choices are the elements `origin`, `magnitude`, `mechanism`, `located` (the origin whose arrivals are listed) and
`arrivals` (the origin in which those stand); the values `event_type`, `agency`, `region`, `magnitude_author` and
`preferred_by`; and `children`, with the bits of formats/kinds.py. Under rules for Mw, `mw` has the Mw, its uncertainty,
the rule's number and its relation, and `magnitude` is the one that was converted. What an event lacks is left out.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from registry.errors import GO_BACK, ArchiveError
from registry.identifiers import split
from registry.store.revisions import REVISION, Revision
from registry.store.store import Store

EARTHQUAKE = "earthquake"
EPOCHS = "epochs"
"""The kinds of entry besides those that are named after an element."""
_HASH = re.compile("[0-9a-f]{64}")
_HASHES_A_QUERY = 500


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


def add(store: Store, seq: int, subject: Subject, text: str | None) -> int:
    """Add an entry, and return its id."""
    statement = (
        "INSERT INTO snapshot_entries (seq, kind, catalog, public_id, time_us, detail) VALUES (?, ?, ?, ?, ?, ?)"
    )
    return store.execute(statement, (seq, *subject, text)).lastrowid or 0


def any_before(store: Store, seq: int) -> bool:
    """Say whether a snapshot before a position has stored anything."""
    return bool(store.value("SELECT 1 FROM snapshot_entries WHERE seq < ?", (seq,)))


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


def revisions_named(store: Store, subject: Subject, names: list[str]) -> list[Revision]:
    """Return the revisions that an entry is made of."""
    return NamedRevisions(store, names).of(subject, names)


class NamedRevisions:
    """The revisions whose hashes stand in some texts, such as the details of many entries, read together."""

    def __init__(self, store: Store, texts: Iterable[str]) -> None:
        self._store = store
        self._found: defaultdict[tuple[bytes | None, str], list[Revision]] = defaultdict(list)
        hashes = list(map(bytes.fromhex, set(_HASH.findall(" ".join(texts)))))
        for start in range(0, len(hashes), _HASHES_A_QUERY):
            some = hashes[start : start + _HASHES_A_QUERY]
            query = f"SELECT {REVISION} FROM revisions v WHERE sha256 IN ({', '.join('?' * len(some))})"
            for revision in map(Revision._make, store.execute(query, some)):
                self._found[revision.sha256, revision.catalog].append(revision)

    def of(self, subject: Subject, names: Iterable[str]) -> list[Revision]:
        """Return the revisions that an entry is made of."""
        return [self._one(subject, name) for name in names]

    def _one(self, subject: Subject, name: str) -> Revision:
        store = self._store
        sha256, has_catalog, catalog = name.partition("@")
        found = self._found[bytes.fromhex(sha256), catalog if has_catalog else subject.catalog]
        if not found:
            raise ArchiveError(
                f"{store.path}: a snapshot has {subject.public_id} with the content {sha256}, which no document "
                f"holds; {GO_BACK}"
            )

        def distance(revision: Revision) -> tuple[bool, int, int]:
            """Equal content may stand in two networks, or in QuakeML-RT beside different origins."""
            is_another = split(store.revisions.name(revision)) != split(subject.public_id)
            return is_another, abs((revision.time_us or 0) - (subject.time_us or 0)), revision.id

        return found[0] if len(found) == 1 else min(found, key=distance)
