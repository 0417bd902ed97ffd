"""Find revisions by the ids that they hold, and read them back out of their blocks."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

from registry.errors import ArchiveError
from registry.formats.kinds import MENDED
from registry.formats.xml import elements
from registry.formats.xml.elements import Excerpts
from registry.formats.xml.parsing import Context, Element, Unit, parse
from registry.identifiers import Key, split
from registry.limits import MIB
from registry.store import blocks

_Value = TypeVar("_Value")
_LEAST_WEIGHT = 32 * 1024
"""Lets a cache hold no more than a thousand small events, which are quickly read again."""
_SMALL = 8 * 1024


class Revision(NamedTuple):
    """A row of the `revisions` table."""

    id: int
    first_id: int
    seq: int
    catalog: str
    part: int
    block_id: int | None
    context_id: int
    start: int
    size: int
    line: int
    kind_id: int
    time_us: int | None
    created_us: int | None
    modified_us: int | None
    resources: int
    children: int
    traits: int
    sha256: bytes | None

    @property
    def dated_us(self) -> int | None:
        """The newest creationTime or modificationTime inside it."""
        return self.created_us if self.modified_us is None else self.modified_us

    @property
    def where(self) -> tuple[int | None, int, int, int]:
        """Two revisions that agree in this are the same bytes."""
        return self.block_id, self.context_id, self.start, self.size

    def first_came_in(self, seq: int, part: int) -> bool:
        """Say whether this part of this receipt brought it, and did not merely repeat it."""
        return self.seq == seq and self.part == part


REVISION = ", ".join(f"v.{name}" for name in Revision._fields)
"""SQL that selects a Revision from `revisions v`."""


class Place(NamedTuple):
    """Where an element is."""

    revision: Revision
    ordinal: int
    kind_id: int


class Cut(NamedTuple):
    """An element as received."""

    element: Element
    root: Element
    """Its unit's own element, which may lack its other children."""
    excerpt: Unit | None
    """Its unit with nothing else in it, if it was found without parsing the rest."""


class Recent(Generic[_Value]):
    """The values used last, up to a total weight, and always the very last."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._weight = 0
        self._held: dict[Hashable, tuple[_Value, int]] = {}

    def get(self, key: Hashable, make: Callable[[], tuple[_Value, int]]) -> _Value:
        held = self._held.pop(key, None)
        value, weight = held or make()
        if held is None:
            self._weight += weight
            while self._held and self._weight > self._capacity:
                _, oldest = self._held.pop(next(iter(self._held)))
                self._weight -= oldest
        self._held[key] = value, weight
        return value


class Revisions:
    """Reads revisions and their XML, through caches, which `forget` empties when the rows may have been renumbered."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self.forget()

    def forget(self) -> None:
        self._contexts: dict[int, Context] = {}
        self._ahead: dict[int, Element] = {}
        self._blocks: Recent[bytes] = Recent(8 * MIB)
        self._excerpts: Recent[Excerpts] = Recent(32 * MIB)
        # A tree takes about ten times the room of its XML.
        self._exact: Recent[list[Element]] = Recent(MIB)
        self._plain: Recent[list[Element]] = Recent(MIB)
        self._digests: Recent[bytes] = Recent(1000)

    def get(self, revision_id: int) -> Revision:
        row = self._connection.execute(f"SELECT {REVISION} FROM revisions v WHERE id = ?", (revision_id,)).fetchone()
        if row is None:
            raise ArchiveError(f"the archive's index lacks revision {revision_id}; run `qmlreg rebuild`")
        return Revision._make(row)

    def several(self, revision_ids: Iterable[int]) -> dict[int, Revision]:
        query = f"SELECT {REVISION} FROM json_each(?) w CROSS JOIN revisions v ON v.id = w.value"
        rows = self._connection.execute(query, (str(list(revision_ids)),))
        return {revision.id: revision for revision in map(Revision._make, rows)}

    def namesakes(self, first_id: int, condition: str = "1", *parameters: object) -> list[Revision]:
        """Return the revisions that share an id, a kind and a catalog, in order of arrival."""
        return sorted(map(Revision._make, self._namesakes(first_id, condition, parameters)))

    def has_namesake(self, first_id: int, condition: str, *parameters: object) -> bool:
        return self._namesakes(first_id, condition, parameters, "LIMIT 1").fetchone() is not None

    def _namesakes(self, first_id: int, condition: str, parameters: Sequence[object], end: str = "") -> sqlite3.Cursor:
        query = f"""
            SELECT {REVISION} FROM revisions v WHERE id = ? AND {condition}
            UNION ALL SELECT {REVISION} FROM revisions v WHERE first_id = ? AND first_id != id AND {condition} {end}"""
        return self._connection.execute(query, (first_id, *parameters) * 2)

    def holding(self, key: Key, among: str = "1", *parameters: object) -> list[Place]:
        """Return the elements with an id. `among` is SQL that tests their `r.revision_id`, and may end in LIMIT."""
        query = f"""
            SELECT r.ordinal, r.kind_id, {REVISION} FROM registry r INDEXED BY registry_by_parts
            CROSS JOIN revisions v ON v.id = r.revision_id WHERE {HAS_KEY} AND {among}"""
        rows = self._connection.execute(query, (*key, *parameters))
        return [Place(Revision._make(row), ordinal, kind_id) for ordinal, kind_id, *row in rows]

    def ids_in(self, revisions: Iterable[Revision]) -> dict[Key, list[Place]]:
        """Return where each id stands in some revisions."""
        query = """
            SELECT coalesce(authority, ''), resource, coalesce(local, ''), ordinal, kind_id FROM registry
            WHERE revision_id = ? AND resource NOT NULL ORDER BY ordinal"""
        found: dict[Key, list[Place]] = {}
        for revision in revisions:
            for authority, resource, local, ordinal, kind_id in self._connection.execute(query, (revision.id,)):
                found.setdefault((authority, resource, local), []).append(Place(revision, ordinal, kind_id))
        return found

    def name(self, revision: Revision) -> str:
        """Return a revision's id as written, or the handle that stands for a missing one."""
        return self.id_at(revision.id, 0) or ""

    def names(self, revision_ids: Iterable[int]) -> dict[int, str]:
        """Return the `name` of each of some revisions."""
        query = """
            SELECT w.value, coalesce(r.public_id, '') FROM json_each(?) w
            LEFT JOIN registry r ON r.revision_id = w.value AND r.ordinal = 0"""
        return dict(self._connection.execute(query, (str(list(revision_ids)),)))

    def id_at(self, revision_id: int | None, ordinal: int | None) -> str | None:
        """Return the id of an element as written, if it has one."""
        query = "SELECT public_id FROM registry WHERE revision_id = ? AND ordinal = ?"
        row = self._connection.execute(query, (revision_id, ordinal)).fetchone()
        return row[0] if row else None

    def context(self, context_id: int) -> Context:
        if context_id not in self._contexts:
            (text,) = self._connection.execute("SELECT context FROM contexts WHERE id = ?", (context_id,)).fetchone()
            format, flavour, namespaces, encoding, doctype = json.loads(text)
            self._contexts[context_id] = Context(format, flavour, tuple(map(tuple, namespaces)), encoding, doctype)
        return self._contexts[context_id]

    def block(self, block_id: int) -> bytes:
        def read() -> tuple[bytes, int]:
            content = blocks.read(self._connection, block_id)
            return content, len(content)

        return self._blocks.get(block_id, read)

    def unit(self, revision: Revision) -> Unit:
        return Unit(self._data(revision), self.context(revision.context_id), revision.line)

    def _data(self, revision: Revision) -> bytes:
        assert revision.block_id is not None
        return self.block(revision.block_id)[revision.start : revision.start + revision.size]

    def exact(self, revision: Revision) -> list[Element]:
        """Return the elements by ordinal, as received. They are shared: copy one to change it."""

        def read() -> tuple[list[Element], int]:
            unit = self.unit(revision)
            return elements.numbered(unit.exact(), unit.context.format, plain=False), revision.size

        return self._exact.get(revision.id, read)

    def element(self, place: Place, key: Key | None) -> Cut:
        """Return an element as received. `key` is its id, if no other element of the revision has that."""
        revision, ordinal, _ = place
        if ordinal and not revision.traits & MENDED and key:
            # Keeping an event of a bulletin spares unpacking its block for each of its picks.
            weight = max(revision.size, _LEAST_WEIGHT)
            excerpt = self._excerpts.get(revision.id, lambda: (Excerpts(self.unit(revision)), weight)).of(key)
            if excerpt:
                root = excerpt.exact()
                if root[0].get("publicID") and split(elements.id_of(root[0])) == key:
                    return Cut(root[0], root, excerpt)
        nodes = self.exact(revision)
        return Cut(nodes[ordinal], nodes[0], None)

    def plain(self, revision: Revision) -> list[Element]:
        """Return the elements by ordinal, plain and in QuakeML 1.2's terms. They are shared, too."""
        return self._plain.get(revision.id, lambda: (self.fresh(revision), revision.size))

    def commented(self, revision: Revision) -> list[Element]:
        """Like `plain`, with the XML comments left in."""
        return self._plain.get(-revision.id, lambda: (self.fresh(revision, comments=True), revision.size))

    def fresh(self, revision: Revision, comments: bool = False) -> list[Element]:
        """Like `plain`, but the elements are the caller's own."""
        root = None if comments else self._ahead.pop(revision.id, None)
        if root is None:
            root = self.unit(revision).plain(comments)
        found = elements.numbered(root, self.context(revision.context_id).format, plain=True)
        self._upgrade(root, revision)
        return found

    def fresh_root(self, revision: Revision) -> Element:
        """Return the first element of `fresh`, with its XML comments, and spare the work of listing the others."""
        root = self.unit(revision).plain(comments=True)
        self._upgrade(root, revision)
        return root

    def _upgrade(self, root: Element, revision: Revision) -> None:
        flavour = self.context(revision.context_id).flavour
        if flavour in ("1.0", "1.1"):
            from registry.formats.quakeml.upgrade import upgrade

            upgrade(root, flavour)

    def parse_ahead(self, revisions: Iterable[Revision]) -> None:
        """Parse the small ones of some revisions together, for `fresh`. Starting the parser is most of their cost."""
        self._ahead = {}
        by_context: defaultdict[int, dict[int, bytes]] = defaultdict(dict)
        for revision in revisions:
            if revision.size <= _SMALL and not revision.traits & MENDED:
                data = self._data(revision)
                # Encodings and declarations of namespaces are judged for each unit by itself.
                if data.isascii() and b"xmlns" not in data:
                    by_context[revision.context_id][revision.id] = data
        for context_id, own in by_context.items():
            roots = parse(b"".join(own.values()), self.context(context_id), 1, plain=True, comments=False)
            self._ahead.update(zip(own, roots, strict=True))

    def digest(self, revision: Revision) -> bytes:
        """Return the hash of a revision's content."""
        if revision.sha256:
            return revision.sha256
        return self._digests.get(revision.where, lambda: (digest_of(self.unit(revision)), 1))


def digest_of(unit: Unit) -> bytes:
    """Return the hash of the content of a revision's XML."""
    return elements.digest(unit.plain(), unit.context.flavour)


# Finding ids by their parts

LAST = "\U0010ffff"
"""Sorts after any text."""


def has_key(row: str, authority: str, resource: str, local: str) -> str:
    """Return SQL that is true of a row of `registry` with a key. All arguments are SQL."""
    return (
        f"{row}.authority IS nullif({authority}, '') AND {row}.resource = {resource} "
        f"AND {row}.local IS nullif({local}, '')"
    )


HAS_KEY = has_key("r", "?1", "?2", "?3")
"""True of the rows `r` with the key that the first three parameters give."""


class Registered(NamedTuple):
    """An id, and a kind of element that has it."""

    key: Key
    kind_id: int


def authorities(connection: sqlite3.Connection) -> list[str]:
    """Return the authorities in order. The blank one stands for the ids outside the grammar."""
    return [name for (name,) in connection.execute("SELECT DISTINCT authority FROM tallies ORDER BY 1")]


def starting_with(connection: sqlite3.Connection, authority: str, start: str, test: str) -> Iterator[Registered]:
    """Yield in order an authority's ids that go on with `start`. `test` is SQL on a row `r`."""
    if authority and "#" in start:
        resource, _, local = start.partition("#")
        in_range = f"r.resource = ? AND r.local BETWEEN ? AND ? AND {test}"
        return _in_order(connection, authority, in_range, "ASC", resource, local, local + LAST)
    return _in_order(connection, authority, f"r.resource BETWEEN ? AND ? AND {test}", "ASC", start, start + LAST)


def beside(connection: sqlite3.Connection, key: Key, test: str) -> list[Iterator[Registered]]:
    """Return the ids that sort before a key and those that sort after it, each the nearest first."""
    authority, resource, _ = key
    before = _in_order(connection, authority, f"r.resource < ? AND {test}", "DESC", resource)
    after = _in_order(connection, authority, f"r.resource >= ? AND {test}", "ASC", resource)
    return [before, after]


def _in_order(
    connection: sqlite3.Connection, authority: str, test: str, direction: str, *values: str
) -> Iterator[Registered]:
    """Yield an id once for each kind, however many revisions hold it."""
    query = f"""
        SELECT r.resource, coalesce(r.local, ''), r.kind_id FROM registry r
        WHERE r.authority IS nullif(?, '') AND {test} ORDER BY r.resource {direction}, r.local {direction}"""
    last_key = None
    kind_ids: set[int] = set()
    for resource, local, kind_id in connection.execute(query, (authority, *values)):
        key = authority, resource, local
        if key != last_key:
            last_key = key
            kind_ids = set()
        if kind_id not in kind_ids:
            kind_ids.add(kind_id)
            yield Registered(key, kind_id)
