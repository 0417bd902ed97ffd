"""Say how two revisions or states differ: in a seismologist's terms, then field by field."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass
from datetime import datetime
from itertools import zip_longest

from lxml import etree

from registry import geography
from registry.errors import UsageError
from registry.formats import kinds
from registry.formats.values import usual_spelling
from registry.formats.xml import elements
from registry.formats.xml.dialects import TABLE_MARKS
from registry.formats.xml.elements import children, own_text
from registry.formats.xml.parsing import Element, local_name
from registry.history.assembling import assembled
from registry.history.composing import compose
from registry.history.holders import Holder
from registry.identifiers import join, split
from registry.index.events import summary_of
from registry.query.histories import EventState, states_of
from registry.resolve.lookup import Hit, Selector, digest_of
from registry.resolve.matches import Match, one_holder
from registry.resolve.versions import select_revision
from registry.store.store import Store
from registry.times import SECOND

_COUNTED = {
    "origin": "origin",
    "magnitude": "magnitude",
    "focalMechanism": "focal mechanism",
    "pick": "pick",
    "arrival": "arrival",
    "amplitude": "amplitude",
    "stationMagnitude": "station magnitude",
    "Channel": "channel",
}
_LITERAL = ("code", "Code", "ID", "version", "text")
"""How the names of fields end whose text only looks like a number: version 1.10 is not 1.1."""


@dataclass(frozen=True)
class FieldChange:
    """`change` is added, removed or changed. Of a whole resource that came or went, only the path is given."""

    path: str
    change: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Diff:
    """`before` and `after` are the hashes of the two revisions or edits.

    Of a step in an event's history, `time` says when it was taken, and `author` and `reason` who decided it and why.
    """

    id: str
    before: str
    after: str
    summary: list[str]
    changes: list[FieldChange]
    time: datetime | None = None
    author: str | None = None
    reason: str | None = None


def diff_of(store: Store, selector: Selector, a: str | int | None, b: str | int | None) -> Diff:
    return diff(store, one_holder(store, selector, whole=True), a, b)


def diff(store: Store, hit: Hit, a: str | int | None, b: str | int | None) -> Diff:
    """Compare two revisions; by default what is now so with what that has replaced."""
    name = Match(store, hit).id
    holder = hit.holder
    if holder is None:
        raise UsageError(f"{name} stands outside its document's events, and has no revisions to compare")
    states = states_of(store, holder) if holder.current.kind_id == kinds.EVENT else []
    if a is None and b is None and not hit.place.ordinal and (last := _last_step(store, name, states)):
        return last
    after = select_revision(store, [hit], b, name)[0] if b is not None else _newest(hit, holder)
    before = (
        select_revision(store, [hit], a, name)[0] if a is not None else _replaced(store, hit, holder, after, states)
    )
    old = _content(store, before)
    new = _content(store, after)
    if hit.epoch:
        old = _without_what_stays(deepcopy(old), new)
    return Diff(name, digest_of(store, before.place), digest_of(store, after.place), *compare(old, new))


def compare(old: Element, new: Element) -> tuple[list[str], list[FieldChange]]:
    """Return how two plain elements differ: in a few words, and field by field."""
    return [*_solution(old, new), *_counts(old, new)], list(_fields(old, new, ""))


def between_states(store: Store, name: str, states: Sequence[EventState]) -> Diff:
    """Compare the last of an event's states with the one before.

    One that no document holds has the content that the event last had, so a return says what differs from that.
    """
    *earlier, after = states
    before = earlier[-1]
    last_held = next((each.composition_id for each in reversed(earlier) if each.composition_id), None)
    old = assembled(store, last_held or after.composition_id or 0)
    new = assembled(store, after.composition_id or last_held or 0)
    summary, changes = compare(old.event, new.event)
    if before.withdrawn != after.withdrawn and "deleted" not in summary:
        summary.insert(0, "withdrawn" if after.withdrawn else "listed again")
    hashes = []
    for assembly in (old, new):
        edits = [store.revisions.get(number) for step, number, *_ in assembly.recipe if step == "edit"]
        hashes.append(store.revisions.digest(max([assembly.current, *edits], key=lambda each: each.seq)).hex())
    return Diff(name, hashes[0], hashes[1], summary, changes, after.time, after.author, after.reason)


def _last_step(store: Store, name: str, states: list[EventState]) -> Diff | None:
    """Compare the last two states that differ by more than the stored rule, if there are two."""
    for place in reversed(range(1, len(states))):
        if states[place - 1].content != states[place].content:
            return between_states(store, name, states[: place + 1])
    return None


def _newest(hit: Hit, holder: Holder) -> Hit:
    """Return an element as the last edit has it, unless its event has been revised since."""
    places = {place.revision.id: place for place in reversed(hit.versions)}
    edits = [each for each in holder.standing_edits if each.revision.id in places]
    if edits and holder.beneath(edits[-1]) == holder.current:
        return hit.at(places[edits[-1].revision.id])
    return hit


def _replaced(store: Store, hit: Hit, holder: Holder, after: Hit, states: list[EventState]) -> Hit:
    """Return the content that another took the place of. For one that never was current, it is the next older one."""
    places = {place.revision.id: place for place in reversed(hit.versions)}
    if edit := holder.edit_of(after.place.revision):
        base = holder.beneath(edit)
        earlier = holder.edits[: holder.edits.index(edit)]
        stood = [each.revision for each in earlier if each.stood_at(edit.revision.seq) and holder.beneath(each) == base]
        held = [places[each.id] for each in (base, *stood) if each.id in places]
        return hit.at(held[-1]) if held else hit
    in_turn = [places[each.revision_id] for each in reversed(states) if each.revision_id in places]
    older = in_turn[in_turn.index(after.place) :] if after.place in in_turn else []
    older += hit.versions[hit.versions.index(after.place) :]
    others = (hit.at(place) for place in older if not holder.edit_of(place.revision))
    return next((each for each in others if digest_of(store, each.place) != digest_of(store, after.place)), after)


def _content(store: Store, hit: Hit) -> Element:
    """An event counts with what it takes from older revisions, as leaving out is not deleting."""
    revision, ordinal, kind_id = hit.place
    if kind_id == kinds.EVENT and hit.holder and not ordinal:
        holder = hit.holder
        if revision != holder.current and not holder.edit_of(revision):
            holder = holder.with_revisions(holder.ranking.by_age)
        return compose(store, holder, revision).event
    return store.revisions.plain(revision)[ordinal]


def _without_what_stays(old: Element, new: Element) -> Element:
    """StationXML that leaves out a channel or a response does not remove it."""
    later = {_identity(each): each for each in new.iter("Channel")}
    for channel in list(old.iter("Channel")):
        if _identity(channel) not in later and channel is not old:
            old.remove(channel)
        elif (twin := later.get(_identity(channel))) is not None and twin.find("Response/Stage") is None:
            for part in channel.findall("Response" if twin.find("Response") is None else "Response/Stage"):
                next(part.iterancestors()).remove(part)
    return old


def _solution(old: Element, new: Element) -> Iterator[str]:
    a, b = summary_of(old), summary_of(new)
    if a.event_type != b.event_type:
        yield (
            "deleted"
            if b.event_type == "not existing"
            else f"type {a.event_type or 'none'} to {b.event_type or 'none'}"
        )
    if a.latitude is None or a.longitude is None or b.latitude is None or b.longitude is None:
        if (a.latitude is None) != (b.latitude is None):
            yield "located" if a.latitude is None else "no longer located"
    elif distance := geography.distance_km(a.latitude, a.longitude, b.latitude, b.longitude):
        yield f"moved {distance:.1f} km" if distance >= 0.1 else f"moved {distance * 1000:.0f} m"
    if a.time_us is not None and b.time_us is not None and a.time_us != b.time_us:
        yield f"{abs(b.time_us - a.time_us) / SECOND:g} s {'later' if b.time_us > a.time_us else 'earlier'}"
    if a.depth_km != b.depth_km:
        yield f"depth {_shown(a.depth_km)} to {_shown(b.depth_km)} km"
    if (a.magnitude, a.magnitude_type) != (b.magnitude, b.magnitude_type):
        scale = "" if a.magnitude_type == b.magnitude_type else f"{b.magnitude_type or 'M'} "
        yield f"{a.magnitude_type or 'M'} {_shown(a.magnitude)} to {scale}{_shown(b.magnitude)}"
    if a.evaluation_mode and b.evaluation_mode and a.evaluation_mode != b.evaluation_mode:
        yield f"{a.evaluation_mode} to {b.evaluation_mode}"


def _shown(value: float | None) -> str:
    return "none" if value is None else f"{value:g}"


def _counts(old: Element, new: Element) -> Iterator[str]:
    for tag, word in _COUNTED.items():
        before, after = (Counter(map(_identity, root.iterdescendants(tag))) for root in (old, new))
        for count, what in (((after - before).total(), "added"), ((before - after).total(), "removed")):
            if count:
                yield f"{count} {word}{'s' * (count > 1)} {what}"


def _identity(element: Element) -> str:
    if not element.keys():
        return ""
    if written := elements.id_of(element):
        return join(split(written))
    start = _meaning("startDate", element.get("startDate", ""))
    return " ".join(filter(None, (element.get("locationCode"), element.get("code"), start, element.get("number"))))


def _fields(old: Element, new: Element, path: str) -> Iterator[FieldChange]:
    for name in dict.fromkeys(old.keys() + new.keys()):
        if name not in TABLE_MARKS and (before := old.get(name, "")) != (after := new.get(name, "")):
            yield from _value(f"{path}/@{name.rpartition('}')[2]}", before, after)
    if (before := own_text(old)) != (after := own_text(new)):
        yield from _value(path, before, after)
    sides: defaultdict[tuple[object, str], tuple[list[Element], list[Element]]] = defaultdict(lambda: ([], []))
    for side, parent in enumerate((old, new)):
        for child in children(parent):
            sides[child.tag, _identity(child)][side].append(child)
    for (_, identity), (olds, news) in sides.items():
        if len(olds) > 1 or len(news) > 1:
            was, now = ({each: _unordered(each) for each in side} for side in (olds, news))
            olds, news = _unmatched(was, now), _unmatched(now, was)
        for a, b in zip_longest(olds, news):
            if a is not None and b is not None and elements.same_markup(a, b):
                continue
            one = b if a is None else a
            step = f"{path}/{local_name(one)}" + (f"[{identity}]" if identity else "")
            if a is not None and b is not None:
                yield from _fields(a, b, step)
            elif identity or not (len(one) or one.keys() or own_text(one).strip()):
                yield FieldChange(step.lstrip("/"), "added" if a is None else "removed", None, None)
            else:
                blank = etree.Element("blank")
                yield from _fields(blank if a is None else a, blank if b is None else b, step)


def _value(path: str, before: str, after: str) -> Iterator[FieldChange]:
    before, after = " ".join(before.split()), " ".join(after.split())
    if _meaning(path, before) != _meaning(path, after):
        change = "added" if not before else "removed" if not after else "changed"
        yield FieldChange(path.lstrip("/"), change, before or None, after or None)


def _meaning(name: str, text: str) -> str:
    return " ".join(text.split()) if name.endswith(_LITERAL) else text and usual_spelling(text)


def _unmatched(own: dict[Element, str], others: dict[Element, str]) -> list[Element]:
    """Return the elements whose content has no equal among the others, wherever that stands."""
    left = Counter(others.values())
    found = []
    for element, content in own.items():
        left[content] -= 1
        found += [element] if left[content] < 0 else []
    return found


def _unordered(element: Element) -> str:
    attributes = sorted([(name, _meaning(name, value)) for name, value in element.items()])
    inside = "".join(sorted(map(_unordered, children(element)))) if len(element) else ""
    return f"<{element.tag!s} {attributes} {_meaning(str(element.tag), own_text(element))!r} {inside}>"
