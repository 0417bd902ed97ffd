"""Give the event around an element: as it now stands, or as it was in the element's revision."""

from typing import NamedTuple

from registry.formats import kinds
from registry.formats.xml.parsing import Element
from registry.history.composing import whole
from registry.index.events import Summary, summary_of
from registry.resolve.matches import Match, hit_of, is_pinned, reader_of
from registry.store.revisions import Place, Revision


class Surroundings(NamedTuple):
    event: Element
    summary: Summary
    revision: Revision
    """The one that the element stands in."""
    places: dict[Element, Place]
    """Where each of the event's elements is stored."""
    is_fixed: bool
    """Whether it is the event of one revision, and not whatever is current."""


def surroundings(match: Match) -> Surroundings | None:
    """Return None for what stands in no event. An element that its event has since dropped keeps its own revision."""
    store, hit = reader_of(match), hit_of(match)
    if hit.holder is None or hit.place.revision.kind_id != kinds.EVENT:
        return None
    is_fixed = is_pinned(match) or not match.current
    with store.read_transaction():
        composed = whole(store, hit.holder, hit.place.revision if is_fixed else None)
    return Surroundings(composed.event, summary_of(composed.event), hit.place.revision, composed.places, is_fixed)
