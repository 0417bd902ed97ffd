"""Bring an archive of another release up to date, all or nothing: its format by migration, its index by a rebuild."""

import os
import sqlite3
import weakref
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from math import inf
from tempfile import TemporaryDirectory
from typing import Literal, NamedTuple

from registry.identifiers import Key, split
from registry.index import schema
from registry.ingest.intake import Progress
from registry.store import integrity
from registry.store.schema import lasting_tables, version
from registry.store.store import Store
from registry.times import format_time, optional_datetime
from registry.upkeep.backups import copy_pages
from registry.upkeep.old_snapshots.storing import store_entries
from registry.upkeep.rebuilding import Wording, move_out_added_columns, rebuilding, reindex
from registry.upkeep.verifying import warn_of_changed_snapshots

# Ingesting a damaged document again would first need this very upgrade.
_WORDING = Wording(
    "nothing was upgraded",
    "save the rest with `qmlreg restore --all DIR`, put the file there, and `qmlreg load DIR` into a new archive",
)


@dataclass(frozen=True)
class UpgradeRow:
    """An event whose answer is another under today's rules. `reason` says what differs."""

    id: str
    catalog: str | None
    time: datetime | None
    change: Literal["revised", "new", "gone"]
    reason: str


def upgrade(path: str, jobs: int, progress: Progress | None, copy: str = "") -> list[UpgradeRow]:
    from registry.store import migrations  # It loads sqlite-utils, and with that pandas where it is installed.

    with closing(Store(path, write=True, copy=copy)) as store, rebuilding(store, _WORDING) as torn:
        if not schema.is_of_another_release(store):  # Another process has done it while this one waited.
            return []
        has_entries = "snapshot_entries" in lasting_tables(store.connection)
        comparable = not torn and _note_answers(store)
        migrations.migrate(store.connection)
        move_out_added_columns(store, torn)
        reindex(store, jobs, progress, torn, _WORDING)
        if not has_entries:
            store_entries(store)
        warn_of_changed_snapshots(store)
        return list(_changed_answers(store)) if comparable else []


class Copy:
    """An upgraded copy of an archive in the temporary folder, which goes with this object."""

    def __init__(self, store: Store, jobs: int, progress: Progress | None) -> None:
        folder = TemporaryDirectory(prefix="qmlreg-")
        weakref.finalize(self, folder.cleanup)
        self.path = os.path.join(folder.name, os.path.basename(store.path))
        copy_pages(store, self.path, self.path)
        self.changes = upgrade(store.path, jobs, progress, self.path)


class _Answer(NamedTuple):
    """What an index says of an event. Revisions may be numbered anew, so the current one is known by its receipt."""

    public_id: str
    catalog: str
    receipt: int
    time_us: int | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    region: str | None
    agency: str | None
    origin_id: str | None
    magnitude_id: str | None
    mechanism_id: str | None
    scope: str | None
    withdrawn: int
    children: int
    arrivals_ordinal: int | None


_ID_OF = "(SELECT public_id FROM registry WHERE (revision_id, ordinal) = (e.{0}_revision_id, e.{0}_ordinal))"
_IN_WORDS = {
    "receipt": "another revision is current",
    "children": "it has other parts",
    "arrivals_ordinal": "it has other arrivals",
}


def _answers(store: Store) -> str:
    """Return SQL for the answers. Before format 3, `events` had the ids of the solutions itself."""
    columns = {"receipt": "v.seq"}
    if version(store.connection) >= 3:
        columns |= {f"{name}_id": _ID_OF.format(name) for name in ("origin", "magnitude", "mechanism")}
    selected = ", ".join(f"{columns.get(name, f'e.{name}')} AS {name}" for name in _Answer._fields)
    return f"SELECT {selected} FROM main.events e CROSS JOIN revisions v ON v.id = e.revision_id"


def _note_answers(store: Store) -> bool:
    """Keep the old index's answers. Return False if it is too damaged to give any."""
    try:
        store.execute(f"CREATE TEMP TABLE answers_before AS {_answers(store)}")
    except sqlite3.Error as error:
        if not integrity.is_damage(error):
            raise
        return False
    return True


def _changed_answers(store: Store) -> Iterator[UpgradeRow]:
    """Yield what differs from the answers that were noted. Among events that share an id, the nearest are compared."""
    store.execute(f"CREATE TEMP TABLE answers_after AS {_answers(store)}")
    before = _only_in(store, "answers_before", "answers_after")
    after = _only_in(store, "answers_after", "answers_before")
    for name in after | before:
        new = after[name]
        for old in before[name]:
            if not new:
                yield _row(old, "gone", "its revisions are now those of another event, or no longer count")
                continue
            successor = _nearest(new, old)
            new.remove(successor)
            yield _row(successor, "revised", "; ".join(_differences(old, successor)))
        for answer in new:
            yield _row(answer, "new", "it was not listed as an event of its own")


def _only_in(store: Store, table: str, other: str) -> defaultdict[tuple[str, Key], list[_Answer]]:
    """Return the answers that one table has and the other lacks, by catalog and id."""
    found = defaultdict(list)
    for answer in map(_Answer._make, store.execute(f"SELECT * FROM {table} EXCEPT SELECT * FROM {other}")):
        found[answer.catalog, split(answer.public_id)].append(answer)
    return found


def _nearest(answers: list[_Answer], to: _Answer) -> _Answer:
    def distance(answer: _Answer) -> float:
        if answer.time_us is None or to.time_us is None:
            return 0 if answer.time_us == to.time_us else inf
        return abs(answer.time_us - to.time_us)

    return min(answers, key=distance)


def _differences(old: _Answer, new: _Answer) -> Iterator[str]:
    for name, was, now in zip(_Answer._fields, old, new, strict=True):
        if was != now:
            yield _IN_WORDS.get(name) or f"{name.removesuffix('_us')} was {_shown(name, was)}, is {_shown(name, now)}"


def _shown(name: str, value: object) -> str:
    if name == "time_us" and isinstance(value, int):
        return format_time(value)
    return "none" if value is None else str(value)


def _row(answer: _Answer, change: Literal["revised", "new", "gone"], reason: str) -> UpgradeRow:
    return UpgradeRow(answer.public_id, answer.catalog or None, optional_datetime(answer.time_us), change, reason)
