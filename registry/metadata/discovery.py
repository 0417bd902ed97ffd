"""Find resources without knowing their ids."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from registry.formats import kinds
from registry.history.deliveries import deliveries_of, none_counts
from registry.history.holders import holders_of
from registry.identifiers import join
from registry.metadata.describing import event_title
from registry.query.conditions import match_expression
from registry.query.events import by_number
from registry.resolve.lookup import kind_id_of
from registry.store.revisions import Revision, starting_with
from registry.store.store import Store


@dataclass(frozen=True)
class SearchRow:
    """A higher `score` is a better match."""

    id: str
    kind: str
    title: str | None
    time: datetime | None
    catalog: str | None
    score: float


@dataclass(frozen=True)
class IdRow:
    id: str
    authority: str | None
    resource: str
    local: str | None
    kind: str


def search(store: Store, words: str, include_withdrawn: bool, include_internal: bool) -> Iterator[SearchRow]:
    """Yield what has all of the words, the best first. Names and regions weigh more than comments and authors."""
    expression = match_expression(words.encode(errors="replace").decode())
    query = "SELECT rowid, -rank FROM words WHERE words MATCH ? AND rank MATCH 'bm25(4, 1)' ORDER BY rank"
    done = set()
    for number, score in store.execute(query, (expression,)):
        for event_id in store.column("SELECT id FROM events WHERE composition_id = ?", (number,)):
            event = by_number(store, event_id)
            if event and (include_withdrawn or not event.withdrawn) and (include_internal or not event.scope):
                yield SearchRow(event.id, "event", event_title(event), event.time, event.catalog, round(score, 6))
        revision = store.revisions.get(number) if number > 0 else None
        if revision is None or revision.kind_id == kinds.EVENT:
            continue
        is_lent = store.value("SELECT 1 FROM event_parts WHERE revision_id = ?", (number,))
        found = None if is_lent else named(store, revision, include_withdrawn)
        if found and found not in done:
            done.add(found)
            name, title = found
            yield SearchRow(
                name, kinds.KIND_NAME[revision.kind_id], title, None, revision.catalog or None, round(score, 6)
            )


def named(store: Store, revision: Revision, include_withdrawn: bool) -> tuple[str, str | None] | None:
    """Return the id and title of something current that is no event."""
    if revision.kind_id == kinds.FRAME:
        seen = deliveries_of(store, revision.id, store.horizon)
        if store.public_only or none_counts(store, seen):
            return None
        name = store.revisions.id_at(revision.id, 0) or store.revisions.id_at(revision.id, 1)
        return (name, store.value("SELECT source FROM receipts WHERE seq = ?", (revision.seq,))) if name else None
    if not store.value(f"SELECT 1 FROM revisions v WHERE id = ? AND {store.visible('v')}", (revision.id,)):
        return None
    holder = holders_of(store, [revision]).get(revision.id)
    if holder is None or holder.current != revision or (holder.withdrawn and not include_withdrawn):
        return None
    root = store.revisions.plain(revision)[0]
    titles = (root.findtext(path) for path in ("title", "Site/Name", "Description", "region"))
    return store.revisions.name(revision), next((" ".join(title.split()) for title in titles if title), None)


def ids(store: Store, authority: str | None, kind: str | None, prefix: str | None) -> Iterator[IdRow]:
    """Yield each id once, in order. `prefix` starts a whole id, or with `authority` what follows that."""
    kind_id = None if kind is None else kind_id_of(kind)
    text = (prefix or "").encode(errors="replace").decode().strip()
    query = "SELECT DISTINCT authority FROM tallies WHERE coalesce(kind_id = ?, 1) ORDER BY 1"
    for name in store.column(query, (kind_id,)):
        if authority is None or name == authority.strip().lower():
            for start in _starts(name, text, authority is not None):
                yield from _ids_from(store, name, kind_id, start)


def _starts(authority: str, text: str, relative: bool) -> list[str]:
    """Return what a prefix asks of the part after an authority; nothing if it rules the authority out."""
    scheme, colon, rest = text.partition(":")
    has_scheme = bool(colon) and scheme.lower() in ("smi", "quakeml")
    if not authority:
        return [text]
    own, slash, below = (rest.removeprefix("//") if has_scheme else text).partition("/")
    if own.lower() == authority if slash else authority.startswith(own.lower()) and (has_scheme or not relative):
        return [below]
    return [text] if relative and not has_scheme else []


def _ids_from(store: Store, authority: str, kind_id: int | None, start: str) -> Iterator[IdRow]:
    test = f"EXISTS (SELECT 1 FROM revisions v WHERE v.id = r.revision_id AND {store.visible('v')})"
    test += f" AND r.kind_id = {kind_id}" if kind_id else ""
    for key, own_kind in starting_with(store.connection, authority, start, test):
        yield IdRow(join(key), authority or None, key[1], key[2] or None, kinds.KIND_NAME[own_kind])
