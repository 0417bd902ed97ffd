"""Read whole events: with what older revisions supply, and shortcuts expanded."""

from typing import Any

from registry.formats.quakeml.preferred import PREFERRED, Preferred, preferred_in
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Element
from registry.history.assembling import assemble, recipe_of, state_preferred
from registry.index import summaries
from registry.index.events import BY_RULE
from registry.store.store import Store


def whole_event(store: Store, event_id: int, shared: bool = False, ruled: bool = True) -> Element:
    """Return a plain event in QuakeML 1.2 Bulletin. With `shared`, it is only for reading, and has no XML comments.

    If `ruled`, it names the stored rule's magnitude as preferred.
    """
    query = "SELECT composition_id, preferred_by, magnitude_revision_id, magnitude_ordinal FROM events WHERE id = ?"
    composition_id, preferred_by, *place = store.execute(query, (event_id,)).fetchone()
    by_rule = store.revisions.id_at(*place) if ruled and preferred_by == BY_RULE else None
    current, recipe = recipe_of(store, composition_id)
    is_as_received = composition_id > 0 and store.revisions.context(current.context_id).flavour != "rt"
    if is_as_received and not by_rule:
        return (store.revisions.plain(current) if shared else store.revisions.fresh(current, comments=True))[0]
    event = assemble(store, current, recipe, comments=not shared).event
    if by_rule:
        state_preferred(event, "preferredMagnitudeID", by_rule)
    return event


def choice_in(store: Store, event_id: int, event: Element) -> Preferred:
    """Return the preferred solutions among a whole event's elements. Where it names none, a snapshot has its own."""
    choice = preferred_in(event)
    if not store.horizon.is_snapshot:
        return choice
    summary = summaries.get(store, store.value("SELECT summary_id FROM events WHERE id = ?", (event_id,)))
    for kind, name in zip(PREFERRED, ("origin", "magnitude", "mechanism"), strict=True):
        cited = store.revisions.id_at(*summaries.place_of(summary, name))
        element = getattr(choice, name)
        if cited and element is not None and id_of(element) not in (cited, event.findtext(PREFERRED[kind], "").strip()):
            with_id = (each for each in event.iterchildren(kind) if id_of(each) == cited)
            stored: dict[str, Any] = {name: next(with_id, element), f"{name}_rule": "as the snapshot has it"}
            choice = choice._replace(**stored)
    return choice
