"""Add rows to `registry`, the largest table, in the order that suits it."""

from collections import Counter, defaultdict
from collections.abc import Container
from itertools import pairwise

from registry.index import schema
from registry.index.bulk import UNLESS_THERE, Columns, at, count, insert, where
from registry.store.store import Store

_LARGER_THAN_THE_CACHE = 1_000_000
_MOST_HELD = 150_000


class Resources:
    """Adds the ids of a transaction.

    Random ids, such as UUIDs, each land on another page of the indexes. Held back and sorted, they write each once.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._is_large = store.value("SELECT total(resources) FROM tallies") > _LARGER_THAN_THE_CACHE
        self._held: Columns = defaultdict(list)
        self._tallies: Counter[tuple[str | None, int, bool]] = Counter()

    def add(self, rows: Columns, not_public: Container[int]) -> None:
        """`not_public` has the revisions that are internal, a test or a scenario."""
        named = where(rows, rows["resource"])
        public = (revision_id not in not_public for revision_id in named["revision_id"])
        self._tallies.update(zip(named["authority"], named["kind_id"], public, strict=True))
        rows = {name: rows[name] for name in schema.columns("registry")}
        if self._is_large and _are_scattered(named):
            for name, values in where(rows, rows["ordinal"]).items():
                self._held[name] += values
            # The next batch looks up the ids of whole units.
            rows = where(rows, [not ordinal for ordinal in rows["ordinal"]])
        insert(self._store, "registry", rows, UNLESS_THERE)
        if count(self._held) > _MOST_HELD:
            self.flush()

    def flush(self) -> None:
        if held := self._held:
            order = sorted(range(count(held)), key=lambda row: held["resource"][row] or "")
            insert(self._store, "registry", {name: at(values, order) for name, values in held.items()}, UNLESS_THERE)
            held.clear()

    def finish(self) -> None:
        self.flush()
        self._store.connection.executemany(
            "INSERT INTO tallies (authority, kind_id, public, resources) VALUES (coalesce(?, ''), ?, ?, ?) "
            "ON CONFLICT DO UPDATE SET resources = resources + excluded.resources",
            [(*key, times) for key, times in self._tallies.items()],
        )
        self._tallies.clear()


def _are_scattered(rows: Columns) -> bool:
    """Say whether ids that sort side by side are mostly of different units."""
    step = 1 + count(rows) // 300
    sample = [own for _, own in sorted(zip(rows["resource"][::step], rows["revision_id"][::step], strict=True))]
    return sum(a != b for a, b in pairwise(sample)) > len(sample) / 2
