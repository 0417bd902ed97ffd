"""Read whole events: with what older revisions supply, and shortcuts expanded."""

from lxml import etree

from registry.formats.xml.parsing import Element
from registry.history.composing import compose
from registry.history.filling import insert_all
from registry.history.holders import holder_of
from registry.store.store import Store


def whole_event(store: Store, event_id: int, shared: bool = False, ruled: bool = True) -> Element:
    """Return a plain event in QuakeML 1.2 Bulletin. With `shared`, it is only for reading, and has no XML comments.

    If `ruled`, it names the stored rule's magnitude as preferred.
    """
    query = "SELECT composed, revision_id, iif(displaced IS NULL, NULL, magnitude_id) FROM events WHERE id = ?"
    composed, revision_id, by_rule = store.execute(query, (event_id,)).fetchone()
    if by_rule and ruled:
        event = compose(store, holder_of(store, event_id), comments=not shared).event
        state_preferred(event, "preferredMagnitudeID", by_rule)
        return event
    revision = store.revisions.get(revision_id)
    if not composed and store.revisions.context(revision.context_id).flavour != "rt":
        return (store.revisions.plain(revision) if shared else store.revisions.fresh(revision, comments=True))[0]
    return compose(store, holder_of(store, event_id), comments=not shared).event


def state_preferred(event: Element, tag: str, written: str) -> None:
    if (stated := event.find(tag)) is None:
        insert_all(event, [stated := etree.Element(tag)])
    stated.clear(keep_tail=True)
    stated.text = written
