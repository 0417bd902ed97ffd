"""Read whole events: with what older revisions supply, and shortcuts expanded."""

from registry.formats.xml.parsing import Element
from registry.history.composing import compose
from registry.history.holders import holder_of
from registry.store.store import Store


def whole_event(store: Store, event_id: int, shared: bool = False) -> Element:
    """Return a plain event in QuakeML 1.2 Bulletin. With `shared`, it is only for reading, and has no XML comments."""
    composed, revision_id = store.execute(
        "SELECT composed, revision_id FROM events WHERE id = ?", (event_id,)
    ).fetchone()
    revision = store.revisions.get(revision_id)
    if not composed and store.revisions.context(revision.context_id).flavour != "rt":
        return (store.revisions.plain(revision) if shared else store.revisions.fresh(revision, comments=True))[0]
    return compose(store, holder_of(store, event_id), comments=not shared).event
