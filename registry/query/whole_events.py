"""Read whole events: with what older revisions supply, and shortcuts expanded."""

from typing import Any

from lxml import etree

from registry.formats.quakeml.preferred import PREFERRED, Preferred, preferred_in
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Element
from registry.history.assembling import assemble, recipe_of, state_preferred
from registry.history.filling import insert_all
from registry.index import summaries
from registry.index.events import BY_MW, BY_RULE
from registry.index.schema import place_of
from registry.index.summaries import Row
from registry.store.store import Store


def whole_event(store: Store, event_id: int, shared: bool = False, ruled: bool = True) -> Element:
    """Return a plain event in QuakeML 1.2 Bulletin. With `shared`, it is only for reading, and has no XML comments.

    If `ruled`, it names the stored rule's magnitude as preferred.
    """
    query = "SELECT composition_id, preferred_by, summary_id FROM events WHERE id = ?"
    composition_id, preferred_by, summary_id = store.execute(query, (event_id,)).fetchone()
    shown = summaries.get(store, summary_id) if ruled and preferred_by in (BY_RULE, BY_MW) else None
    current, recipe = recipe_of(store, composition_id)
    is_as_received = composition_id > 0 and store.revisions.context(current.context_id).flavour != "rt"
    if is_as_received and not shown:
        return store.revisions.plain(current)[0] if shared else store.revisions.fresh_root(current)
    event = assemble(store, current, recipe, comments=not shared).event
    if shown:
        written = store.revisions.id_at(*place_of(shown, "magnitude"))
        if preferred_by == BY_MW:
            add_mw(store, event, shown, written)
        elif written:
            state_preferred(event, PREFERRED["magnitude"], written)
    return event


def add_mw(store: Store, event: Element, summary: Row, source_id: str | None) -> None:
    """Give an event the Mw of its summary as a further magnitude, and prefer that. With no Mw, it prefers none."""
    if summary["mw_rule"] is None:
        for stated in event.findall(PREFERRED["magnitude"]):
            event.remove(stated)
        return
    query = "SELECT magnitude, type FROM magnitudes WHERE revision_id = ? AND ordinal = ?"
    value, type = store.execute(query, place_of(summary, "magnitude")).fetchone()
    sources = {id_of(each): each for each in event.iterchildren("magnitude", reversed=True)}
    own_id = f"{source_id or summary['public_id']};to-mw"
    while own_id in sources:
        own_id += ";to-mw"
    made_from = " ".join(filter(None, (type, str(value), source_id and f"({source_id})")))
    origin_id = sources[source_id].findtext("originID") if source_id and source_id in sources else None

    mw = etree.Element("magnitude", publicID=own_id)
    quantity = etree.SubElement(mw, "mag")
    etree.SubElement(quantity, "value").text = str(summary["magnitude"])
    if summary["magnitude_uncertainty"] is not None:
        etree.SubElement(quantity, "uncertainty").text = str(summary["magnitude_uncertainty"])
    etree.SubElement(mw, "type").text = "Mw"
    if origin_id:
        etree.SubElement(mw, "originID").text = origin_id
    etree.SubElement(mw, "methodID").text = f"smi:local/method/to-mw;rule={summary['mw_rule']}"
    etree.SubElement(etree.SubElement(mw, "comment"), "text").text = f"{summary['mw_method']}, from {made_from}"
    insert_all(event, [mw])
    state_preferred(event, PREFERRED["magnitude"], own_id)


def choice_in(store: Store, event_id: int, event: Element, in_mw: bool | None = None) -> Preferred:
    """Return the preferred solutions among a whole event's elements. Where it names none, a snapshot has its own.

    `in_mw` says that it has been given an Mw if it can have one; by default the stored rule says so.
    """
    choice = _as_cited(store, event_id, event)
    if in_mw is None:
        in_mw = store.value("SELECT preferred_by FROM events WHERE id = ?", (event_id,)) == BY_MW
    if in_mw and event.find(PREFERRED["magnitude"]) is None:
        return choice._replace(magnitude=None)
    return choice


def _as_cited(store: Store, event_id: int, event: Element) -> Preferred:
    choice = preferred_in(event)
    if not store.horizon.is_snapshot:
        return choice
    summary = summaries.get(store, store.value("SELECT summary_id FROM events WHERE id = ?", (event_id,)))
    for kind, name in zip(PREFERRED, ("origin", "magnitude", "mechanism"), strict=True):
        cited = store.revisions.id_at(*place_of(summary, name))
        element = getattr(choice, name)
        if cited and element is not None and id_of(element) not in (cited, event.findtext(PREFERRED[kind], "").strip()):
            with_id = (each for each in event.iterchildren(kind) if id_of(each) == cited)
            stored: dict[str, Any] = {name: next(with_id, element), f"{name}_rule": "as the snapshot has it"}
            choice = choice._replace(**stored)
    return choice
