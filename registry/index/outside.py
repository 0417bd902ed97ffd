"""Keep the present state of what stands outside events, for the views: channels, and the resources of QuakeML-RT."""

from collections.abc import Sequence

from registry.formats.kinds import CHILD_BIT, KIND_ID
from registry.history.epochs import epochs_of
from registry.history.holders import in_force
from registry.history.partition import rivals_of
from registry.index import schema
from registry.index.bulk import columns_of, insert, insert_singly
from registry.index.schema import TABLES
from registry.index.summaries import Part
from registry.records import as_json
from registry.store.revisions import Revision
from registry.store.store import Store

_LOOSE_KINDS = frozenset(KIND_ID[kind] for kind in TABLES)
_EVERY_KIND = sum(CHILD_BIT.values())
_WAITING = "SELECT v.id FROM unsettled u CROSS JOIN revisions v USING (id) WHERE v.kind_id IN ({})"


def add_loose(store: Store, revisions: Sequence[Revision]) -> None:
    """Make the resources of QuakeML-RT among some revisions in force parts of composition 0, which is no event's."""
    parts = [Part(0, each.id, 0, _EVERY_KIND) for each in revisions if each.kind_id in _LOOSE_KINDS]
    insert(store, "parts", columns_of(parts))


def refresh(store: Store) -> None:
    """Go through the revisions that wait in the temporary table `unsettled`."""
    stations = _WAITING.format(KIND_ID["Station"])
    query = f"SELECT DISTINCT network, station FROM epochs WHERE revision_id IN ({stations}) AND station != ''"
    for network, station in store.execute(query).fetchall():
        _refresh_channels(store, network, station)
    _refresh_loose(store, store.column(_WAITING.format(", ".join(map(str, _LOOSE_KINDS)))))


def _refresh_channels(store: Store, network: str, station: str) -> None:
    store.execute("DELETE FROM channels WHERE station = ? AND network = ?", (station, network))
    rows = [
        as_json(held.epoch) | {"revision_id": held.versions[0].revision.id, "ordinal": held.versions[0].ordinal}
        for held in epochs_of(store, network, station)
        if held.epoch.level == "channel"
    ]
    insert_singly(store, "channels", {name: [row[name] for row in rows] for name in schema.columns("channels")})


def _refresh_loose(store: Store, waiting: Sequence[int]) -> None:
    done: set[int] = set()
    for revision_id in waiting:
        if revision_id not in done:
            rivals = rivals_of(store, store.revisions.get(revision_id))
            ids = {each.id for each in rivals}
            done |= ids
            store.connection.executemany("DELETE FROM parts WHERE composition_id = 0 AND revision_id = ?", zip(ids))
            add_loose(store, list(in_force(store, rivals)))
