"""Find the events whose shortcuts new rows may answer, so that the order of ingest does not matter."""

from collections.abc import Iterator

from registry.formats import kinds
from registry.formats.quakeml.realtime import FOLLOWERS
from registry.index.bulk import Columns, for_each, where
from registry.store.revisions import has_key
from registry.store.store import Store
from registry.times import DAY

_NAME = ("authority", "resource", "local", "kind_id")
_SAME_NAME = " AND ".join(f"x.{column} = w.{column}" for column in _NAME)
_TARGETS = f"{has_key('x', 'w.authority', 'w.resource', 'w.local')} AND x.kind_id = w.kind_id"
# Agencies reuse ids by the thousand, and a target in an earthquake of another day never counts.
_MAY_MATCH = f"""(
    t.kind_id != {kinds.EVENT} OR s.kind_id != {kinds.EVENT} OR s.time_us IS NULL OR s.first_id = t.first_id
    OR abs(s.time_us - t.time_us) <= {DAY}
)"""
_CITERS = f"""
    SELECT DISTINCT s.id FROM wanted w CROSS JOIN revisions t ON t.id = w.revision_id
    CROSS JOIN citations x ON {_SAME_NAME} AND x.far = 1
    CROSS JOIN revisions s ON s.id = x.revision_id WHERE {_MAY_MATCH}"""
_ANSWERED = f"""
    SELECT s.id FROM wanted w CROSS JOIN revisions s ON s.id = w.revision_id WHERE EXISTS (
        SELECT 1 FROM registry x CROSS JOIN revisions t ON t.id = x.revision_id
        WHERE {_TARGETS} AND t.id != s.id AND {_MAY_MATCH}
    )"""
_FOLLOWING = [(kinds.KIND_ID[kind], element) for kind, elements in FOLLOWERS.items() for element in elements]
_LEADERS = f"""
    SELECT x.revision_id FROM wanted w CROSS JOIN revisions s ON s.id = w.revision_id
    CROSS JOIN registry x ON {_TARGETS} AND x.ordinal = 0
    WHERE (s.kind_id, w.element) IN (VALUES {", ".join(map(str, _FOLLOWING))})"""
_AWAITED_KINDS = "SELECT kind_id FROM awaited WHERE authority = coalesce(?, '')"


def note_awaited(store: Store, citations: Columns) -> None:
    far = where(citations, citations["far"])
    pairs = set(zip(far["authority"], far["kind_id"], strict=True))
    store.connection.executemany("INSERT INTO awaited (authority, kind_id) VALUES (?, ?) ON CONFLICT DO NOTHING", pairs)


def citing(store: Store, resources: Columns) -> Iterator[int]:
    """Yield the revisions with a shortcut that one of these new rows may answer."""
    if store.value("SELECT 1 FROM sought"):
        seeking = "SELECT s.event_id FROM wanted w CROSS JOIN sought s ON s.resource = w.resource"
        parts = list(set(resources["resource"]))
        yield from (event_id for (event_id,) in for_each(store, seeking, {"resource": parts}))
    awaited = {(own, kind) for own in set(resources["authority"]) for kind in store.column(_AWAITED_KINDS, (own,))}
    if awaited:
        wanted = [pair in awaited for pair in zip(resources["authority"], resources["kind_id"], strict=True)]
        rows = where(resources, wanted)
        blanks = {name: [text or "" for text in rows[name]] for name in ("authority", "local")}
        yield from _ask(store, _CITERS, rows | blanks)


def answered(store: Store, shortcuts: Columns) -> Iterator[int]:
    """Yield the revisions whose new shortcuts may have a target, and the targets that these revisions follow."""
    yield from (own for own, far in zip(shortcuts["revision_id"], shortcuts["far"], strict=True) if not far)
    shortcuts = where(shortcuts, shortcuts["far"])
    yield from _ask(store, _ANSWERED, shortcuts)
    yield from _ask(store, _LEADERS, shortcuts, "element")


def _ask(store: Store, query: str, rows: Columns, *more: str) -> Iterator[int]:
    wanted = {name: rows[name] for name in ("revision_id", *_NAME, *more)}
    return (revision_id for (revision_id,) in for_each(store, query, wanted))
