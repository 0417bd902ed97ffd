"""Add rows to `public_ids`, the largest table, in the order that suits it."""

from collections import Counter, defaultdict
from itertools import compress, pairwise
from operator import not_

from registry.identifiers import split
from registry.index import schema
from registry.index.bulk import UNLESS_THERE, ids_of, insert
from registry.index.columns import Columns, at, count, where
from registry.store.public_ids import LAST
from registry.store.store import Store

_LARGER_THAN_THE_CACHE = 1_000_000
_MOST_HELD = 150_000


class Resources:
    """Random ids, such as UUIDs, each land on another page. Held back and sorted, they write each page only once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._is_large = store.value("SELECT total(resources) FROM tallies") > _LARGER_THAN_THE_CACHE
        self._held: Columns = defaultdict(list)
        self._tallies: Counter[tuple[int, int]] = Counter()

    def add(self, rows: Columns) -> None:
        """Also give the rows the ids of their spelling and authority."""
        spellings = {text: self._spelling(text, rows) for text in dict.fromkeys(rows["spelling"])}
        for place, name in enumerate(("spelling_id", "authority_id")):
            rows[name] = list(map({text: ids[place] for text, ids in spellings.items()}.__getitem__, rows["spelling"]))
        self._tallies.update(zip(rows["authority_id"], rows["kind_id"], strict=True))
        rows = {name: rows[name] for name in schema.columns("public_ids")}
        if self._is_large and _are_scattered(rows):
            for name, values in where(rows, rows["ordinal"]).items():
                self._held[name] += values
            # The next batch looks up the ids of whole units.
            rows = where(rows, [not ordinal for ordinal in rows["ordinal"]])
        insert(self._store, "public_ids", rows, UNLESS_THERE)
        if count(self._held) > _MOST_HELD:
            self.flush()

    def _spelling(self, text: str, rows: Columns) -> tuple[int, int]:
        """Return its id and its authority's."""
        head, ending, _ = text.partition("#")
        authority = split(f"{head}any")[0]
        (authority_id,) = ids_of(self._store, "authorities", "name", [authority])
        # Ids outside the grammar have no head in common. Mostly they are stations' codes, which sort before the rest.
        bound = (head or max(compress(rows["public_id"], map(not_, rows["spelling"])))[0]) + LAST
        statement = """
            INSERT INTO spellings (authority_id, head, ending, bound, form) VALUES (?, ?, ?, ?, ?)
            ON CONFLICT DO UPDATE SET bound = max(bound, excluded.bound) RETURNING id"""
        values = authority_id, head, ending, bound, _form(text, authority)
        return self._store.column(statement, values)[0], authority_id

    def flush(self) -> None:
        if held := self._held:
            order = sorted(range(count(held)), key=held["public_id"].__getitem__)
            insert(self._store, "public_ids", {name: at(values, order) for name, values in held.items()}, UNLESS_THERE)
            held.clear()

    def finish(self) -> None:
        self.flush()
        self._store.connection.executemany(
            "INSERT INTO tallies (authority_id, kind_id, resources) VALUES (?, ?, ?) "
            "ON CONFLICT DO UPDATE SET resources = resources + excluded.resources",
            [(*key, times) for key, times in self._tallies.items()],
        )
        self._tallies.clear()


def _form(spelling: str, authority: str) -> str:
    """SQLite puts only ASCII into lower case."""
    if spelling in ("", f"smi:{authority}/"):
        return "plain"
    is_usual = spelling.isascii() and spelling.lower() in (f"smi:{authority}/", f"quakeml:{authority}/")
    return "usual" if is_usual else "odd"


def _are_scattered(rows: Columns) -> bool:
    """Say whether ids that sort side by side are mostly of different units."""
    step = 1 + count(rows) // 300
    sample = [own for _, own in sorted(zip(rows["public_id"][::step], rows["revision_id"][::step], strict=True))]
    return sum(a != b for a, b in pairwise(sample)) > len(sample) / 2
