"""Add rows to `resources`, the largest table, in the order that suits it."""

from collections import Counter
from itertools import pairwise
from operator import itemgetter

from registry.formats.records import Row
from registry.store.bulk import insert
from registry.store.store import Store

_INTO = "OR IGNORE INTO resources (authority_id, revision_id, resource, local, ordinal, kind_id)"
_LARGER_THAN_THE_CACHE = 1_000_000
_MOST_HELD = 150_000


class Naming:
    """Random ids, such as UUIDs, each land on another page. Held back and sorted, they write each page only once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._is_large = store.value("SELECT total(resources) FROM tallies") > _LARGER_THAN_THE_CACHE
        self._held: list[Row] = []
        self._tallies: Counter[tuple[int, int]] = Counter()

    def add(self, authority_id: int, offset: int, rows: list[Row]) -> None:
        """`offset` makes the first value of a row its revision's id."""
        for kind_id, count in Counter(map(itemgetter(4), rows)).items():
            self._tallies[authority_id, kind_id] += count
        if self._is_large and _are_scattered(rows):
            self._held += [(authority_id, offset + row[0]) + row[1:] for row in rows if row[3]]
            # The next batch looks up the ids of whole units.
            rows = [row for row in rows if not row[3]]
        insert(self._store, _INTO, rows, "?1, ?2 + ?", authority_id, offset)
        if len(self._held) > _MOST_HELD:
            self.flush()

    def flush(self) -> None:
        self._held.sort(key=itemgetter(2))
        for start in range(0, len(self._held), 4096):
            insert(self._store, _INTO, self._held[start : start + 4096])
        self._held.clear()

    def finish(self) -> None:
        self.flush()
        self._store.connection.executemany(
            "INSERT INTO tallies VALUES (?, ?, ?) ON CONFLICT DO UPDATE SET resources = resources + excluded.resources",
            [(*key, count) for key, count in self._tallies.items()],
        )
        self._tallies.clear()


def _are_scattered(rows: list[Row]) -> bool:
    """Say whether ids that sort side by side are mostly of different units."""
    sample = sorted(rows[:: 1 + len(rows) // 300], key=itemgetter(1))
    return sum(a[0] != b[0] for a, b in pairwise(sample)) > len(sample) / 2
