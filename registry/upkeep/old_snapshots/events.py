"""Make the entry of an event, or of another resource, from its holder."""

from registry.formats import kinds
from registry.formats.xml.elements import id_of
from registry.formats.xml.parsing import Element
from registry.history.assembling import Assembly
from registry.history.entries import Subject
from registry.identifiers import join, split
from registry.index import citing, summaries
from registry.index.citing import Detail
from registry.index.schema import PLACES
from registry.index.summaries import Row
from registry.store.revisions import Revision
from registry.upkeep.old_snapshots.choosing import Rule, under_rule
from registry.upkeep.old_snapshots.composing import compose
from registry.upkeep.old_snapshots.holders import Holder, Past
from registry.upkeep.old_snapshots.solutions import agency_of, choose, region_of, text_at


def subject_of(past: Past, revision: Revision, time_us: int | None = None) -> Subject:
    public_id = join(split(past.store.revisions.name(revision)))
    return Subject(kinds.KIND_NAME[revision.kind_id], revision.catalog, public_id, time_us)


def entry_of(past: Past, holder: Holder, rule: Rule) -> tuple[Subject, Detail]:
    """Return the entry of a holder that has revisions in force."""
    store = past.store
    ranking = holder.ranking
    times = [each.time_us for each in holder.revisions if each.time_us is not None]
    subject = subject_of(past, holder.current, min(holder.times or times, default=None))
    rules = [ranking.rules.get(each.id) for each in ranking.by_age]
    detail = citing.of_holder(store, subject, ranking.by_age, rules, holder.current.id)
    detail.values["withdrawn"] = holder.withdrawn
    if holder.current.kind_id == kinds.EVENT:
        assembly = compose(past, holder)
        own = _summary(past, holder, assembly)
        givers = [*map(store.revisions.get, assembly.supplies), *(place.revision for place in assembly.lent)]
        began_seq = max(holder.decided_seq, ranking.changed_seq, *(each.seq for each in givers))
        citing.add_state(store, detail, own, under_rule(store, own, rule), holder.withdrawn, began_seq)
        if holder.withdrawn and past.version == 1:
            detail.values["unmarked"] = True
    return subject, detail


def _summary(past: Past, holder: Holder, assembly: Assembly) -> Row:
    """Return the summary of an event that has been put together, with the old choices in place of today's."""
    store = past.store
    event = assembly.event
    chosen = choose(event, past.version)
    origin = chosen.origin
    located = origin if origin is not None and origin.find("arrival") is not None else None
    elements = {"origin": origin, "magnitude": chosen.magnitude, "mechanism": chosen.mechanism, "located": located}
    places = {name: assembly.places[each] for name, each in elements.items() if each is not None}
    if located is not None:
        places["arrivals"] = assembly.arrivals_from.get(located, places["located"])
    summary = summaries.get(store, summaries.of_assembly(store, assembly))
    for name in PLACES:
        place = places.get(name)
        summary = summaries.with_place(
            store, summary, name, (place.revision.id, place.ordinal) if place else (None, None)
        )
    preferred_by = "file" if chosen.names_magnitude else None
    return summary | {
        "preferred_by": "edit" if _is_named_by_edit(past, holder, chosen.magnitude) else preferred_by,
        "agency": agency_of(event, chosen, summary["anss_source"], past.version),
        "region": region_of(event, origin),
    }


def _is_named_by_edit(past: Past, holder: Holder, magnitude: Element | None) -> bool:
    edits = (past.store.revisions.plain(each)[0] for each in holder.standing_edits)
    named = filter(None, (text_at(each, "preferredMagnitudeID") for each in edits))
    return magnitude is not None and split(id_of(magnitude)) in map(split, named)
