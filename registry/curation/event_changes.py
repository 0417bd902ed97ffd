"""Work out what an event in a file of edits states that the archive's event lacks."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from functools import cached_property
from itertools import chain
from math import isclose
from typing import Any, NamedTuple

from lxml import etree

from registry.curation import additions
from registry.formats import kinds
from registry.formats.files.encodings import head_as_utf8
from registry.formats.files.spool import Input
from registry.formats.kinds import CHILD_BIT
from registry.formats.preparing import head_of
from registry.formats.quakeml.preferred import PREFERRED, preferred_in
from registry.formats.quakeml.schema import is_custom
from registry.formats.quakeml.statements import is_within
from registry.formats.quakeml.vocabulary import EVENT_TYPES
from registry.formats.tabular.unlocated import IDS_ALONE
from registry.formats.values import listed, number, same_value
from registry.formats.xml.dialects import (
    DATE_TAG,
    EVENT_TIME,
    ID_TAG,
    KEPT,
    KEPT_PREFIX,
    ROW_MARK,
    split_tag,
)
from registry.formats.xml.elements import id_of, is_empty
from registry.formats.xml.parsing import Element, local_name
from registry.history.assembling import Assembly, assembled
from registry.history.deliveries import why_out_of_force
from registry.history.edits import NOTE_ID
from registry.history.filling import Name, name_of
from registry.history.holders import holder_of
from registry.identifiers import split
from registry.index.schema import extra_value
from registry.ingest.planning import sha256_of
from registry.query.custom_tags import OF_EVENTS, text_shown
from registry.query.events import EarthquakeRow
from registry.query.groups import earthquake_of
from registry.store.revisions import HAS_KEY
from registry.store.store import PRESENT, Store
from registry.times import parse_time

_RELOCATORS = ("hypodd", "growclust")
"""These programs compute no magnitude. They write that of their input, rounded and with no type."""
OBSPY_OBJECTS = "Catalog"
"""The format of what ObsPy has in memory, which is told from the QuakeML that it writes."""
_EXACTLY = 1e-9
_CLUSTER_SIZE = f"{{{KEPT}}}clusterSize"
"""GrowClust lists an event that is alone in its cluster where it was."""
PREFIXES = {KEPT_PREFIX: KEPT, "table": split_tag(EVENT_TIME)[0]}
_VALUES = etree.XPath("concat(time/value, '|', latitude/value, '|', longitude/value, '|', depth/value)")
CATALOG_TAG = f"{{{KEPT}}}catalog"
_REGION_TAG = f"{{{KEPT}}}region"
_TYPE_TAG = f"{{{KEPT}}}event_type"
"""It has the word that a row gives as its type, where that is not QuakeML's own."""
_REPORTS_TAG = f"{{{KEPT}}}reports"
_MW_RULE_TAG = f"{{{KEPT}}}mw_rule"
_OUR_TAGS = {DATE_TAG, ID_TAG, *(f"{{{KEPT}}}{field.name}" for field in fields(EarthquakeRow))} - {_REGION_TAG}
"""What our own lists and exports add to an event, and so is nobody's statement."""
_TAGS_OF_MW = {_MW_RULE_TAG, *(f"{{{KEPT}}}{name}" for name in ("mw_from", "mw_from_type", "mw_method"))}
_TAGS_FOR_HAZARD = {f"{{{KEPT}}}{name}" for name in ("SemiMajor90", "SemiMinor90", "ErrorStrike", "catalog_id")}
_HEADINGS_FOR_HAZARD = {b"eventID", b"sigmaMagnitude"}, {b"event_id", b"time_string"}
"""Those of OpenQuake's table and of pyCSEP's. Neither says how its magnitudes were chosen or converted."""
_FURTHER_VALUES = etree.XPath("quality/* | originUncertainty/* | */uncertainty | stationCount")


class EditFile(NamedTuple):
    """What is true of the whole file."""

    sha256: str
    format: str
    is_our_list: bool
    is_for_hazard: bool
    our_tags: set[str]
    """Those of its columns that are not recorded."""
    held_tags: set[str]
    """The others, as far as anything in the archive has them already."""

    @classmethod
    def of(cls, store: Store, document: Input, format: str, tags: set[str]) -> "EditFile":
        """`tags` are those of its columns and of its events."""
        headings = set(re.findall(rb"\w+", head_as_utf8(head_of(document)).partition(b"\n")[0]))
        is_for_hazard = any(each <= headings for each in _HEADINGS_FOR_HAZARD)
        ours = _TAGS_OF_MW | ({CATALOG_TAG} if format == IDS_ALONE else _OUR_TAGS)
        if is_for_hazard:
            ours |= _TAGS_FOR_HAZARD
        query = "SELECT 1 FROM extras WHERE name = ?"
        held = {tag for tag in (tags | {_REGION_TAG}) - ours if store.value(query, (split_tag(tag)[1],))}
        return cls(sha256_of(document), format, b"origin_id" in headings, is_for_hazard, ours, held)


class Hypocentre(NamedTuple):
    time_us: int | None
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None

    @classmethod
    def of(cls, origin: Element) -> "Hypocentre":
        time, latitude, longitude, depth = _VALUES(origin).split("|")[:4]
        depth_m = number(depth)
        return cls(parse_time(time), number(latitude), number(longitude), depth_m and depth_m / 1000)

    def repeats(self, other: "Hypocentre") -> bool:
        """Say whether each value that it has is the other's."""
        return self.time_us == other.time_us and all(map(_repeats, self[1:], other[1:]))


def _repeats(value: float | None, other: float | None) -> bool:
    return value is None or (other is not None and isclose(value, other, rel_tol=0, abs_tol=_EXACTLY))


def _is_magnitude(magnitude: Element, value: float | None, type: str | None) -> bool:
    return _repeats(number(magnitude.findtext("mag/value")), value) and magnitude.findtext("type") in (None, type)


def _has_place(origin: Element) -> bool:
    return len(list(origin.iterchildren("latitude", "longitude"))) > 1


def preferred_of(event: Element, kind: str) -> Element | None:
    """Return an event's preferred origin, magnitude or focal mechanism."""
    children = list(event.iterchildren(kind))
    if len(children) < 2:
        return children[0] if children else None
    chosen = preferred_in(event)
    return {"origin": chosen.origin, "magnitude": chosen.magnitude, "focalMechanism": chosen.mechanism}[kind]


class Shown(NamedTuple):
    """An event as the archive now lists it."""

    id: int
    public_id: str
    composition_id: int
    scope: str | None
    time_us: int | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    event_type: str | None
    region: str | None
    children: int
    own_time_us: int | None
    """The time of its current revision, by which it is told from others with its id."""


_LISTINGS = f"""
    SELECT c.seq, y.magnitude, y.magnitude_type, y.time_us, y.latitude, y.longitude, y.depth_km FROM (
        SELECT y.id FROM states s CROSS JOIN summaries y ON y.id IN (s.summary_id, s.own_summary_id)
        WHERE s.event_id = ?1 AND NOT EXISTS (
            SELECT 1 FROM revisions
            WHERE id IN (y.origin_revision_id, y.magnitude_revision_id) AND traits & {kinds.EDIT})
        UNION SELECT q.summary_id FROM members m CROSS JOIN standing_earthquakes q ON q.id = m.earthquake_id
        WHERE m.event_id = ?1
    ) w CROSS JOIN summaries y USING (id) CROSS JOIN revisions c ON c.id = y.revision_id"""
"""How an event has been listed with its agency's solutions, and how `--unique` lists its earthquake now."""
_COMPOSITIONS_WITH = """
    SELECT y.composition_id FROM states s CROSS JOIN summaries y ON y.id = s.summary_id
    WHERE s.event_id = ? AND y.{column} = ?"""
_AGENCYS_VALUES = f"""
    SELECT v.seq, x.value FROM revisions v CROSS JOIN extras x ON x.revision_id = v.id
    WHERE v.event_id = ? AND x.name = ? AND x.child IN {OF_EVENTS} AND NOT v.traits & {kinds.EDIT}"""
_SET_BY_EDIT = f"""
    SELECT 1 FROM composed_extras x CROSS JOIN revisions v ON v.id = x.revision_id
    WHERE (x.composition_id, x.name, x.ordinal) = (?1, ?2, 0) AND x.value != '' AND v.traits & {kinds.EDIT}
    AND x.revision_id IN (SELECT revision_id FROM parts WHERE composition_id = ?1)"""


class _Children:
    """What some events state. It has an element if a child with the same tag and id states all that that does."""

    def __init__(self, events: Iterable[Element]) -> None:
        self._by_name: dict[Name, list[Element]] = {}
        for event in events:
            for child in event.iterchildren(etree.Element):
                self._by_name.setdefault(name_of(child), []).append(child)

    def __contains__(self, element: Element) -> bool:
        return any(is_within(element, each) for each in self._by_name.get(name_of(element), ()))


_Choices = dict[str, Element | None]
"""By kind, the solution that the file's event prefers."""


class Change:
    """Works out what one event of the file states that the archive's event lacks."""

    def __init__(self, store: Store, shown: Shown, stem: str, file: EditFile) -> None:
        """`stem` starts the ids that it makes."""
        self._store = store
        self._shown = shown
        self._stem = stem
        self._file = file
        self.left_out: list[str] = []
        """The names of the values that differ from the event's, and that the edit does not state."""
        self.replaced: dict[Element, Element] = {}
        """For each part that takes the place of one of the event's, that one."""
        self._displaced: set[str] = set()
        """The kinds of which the edit prefers another solution. The tags of the former will no longer show."""

    @cached_property
    def _whole(self) -> Assembly:
        """The event itself. A table's row seldom needs it."""
        return assembled(self._store, self._shown.composition_id)

    @cached_property
    def _present(self) -> _Children:
        return _Children([self._whole.event])

    def stated_by(self, offered: Element) -> Element:
        """Return the edit, which is made of the children of the file's event."""
        if self._file.format == OBSPY_OBJECTS:
            additions.spell_as_in(offered, self._whole.event)
        is_row = ROW_MARK in offered.attrib
        stated = etree.Element("event", publicID=self._shown.public_id, nsmap=PREFIXES)
        tags = {child.tag for child in offered}
        blanks = self._blanks(offered) if is_row else []  # Before any tags leave the row.
        choices = {kind: preferred_of(offered, kind) for kind in PREFERRED if kind in tags}
        if not is_row:
            self._drop_outdated(offered, choices)
        if not tags.isdisjoint(kinds.PARTS):
            self._state_parts(stated, offered, choices, is_row)
        if is_row and self._file.format != IDS_ALONE:
            self._drop_listed_values(offered)
        if "type" in tags:
            event_type = listed(offered.findtext("type") or "", EVENT_TYPES[1:])
            if event_type and event_type != self._shown.event_type:
                etree.SubElement(stated, "type").text = event_type
        if not is_row:
            stated.extend(self._remarks(offered))
        stated.extend(self._new_tags(offered, is_row) + blanks)
        return stated

    # Parts

    def _state_parts(self, stated: Element, offered: Element, choices: _Choices, is_row: bool) -> None:
        """Add the new parts, and say which are preferred."""
        stated.extend(self._parts_of_row(offered) if is_row else self._parts_of_event(offered))
        for kind, choice in choices.items():
            if choice is not None:
                is_named = offered.find(PREFERRED[kind]) is not None
                preferred = self._to_prefer(stated, kind, choice, is_row, is_named)
                if preferred is not None:
                    etree.SubElement(stated, PREFERRED[kind]).text = id_of(preferred)
                    self._displaced.add(kind)

    def _parts_of_row(self, row: Element) -> list[Element]:
        """A row's ids are made up or copied from a list, so its solutions go by their values, and get new ids."""
        # A time without a place only says which event is meant.
        offered = [*filter(_has_place, row.iterchildren("origin")), *row.iterchildren("magnitude")]
        solutions = [each for each in offered if self._is_news(each, row)]
        self._rename(row, solutions)
        origin_ids = {id_of(each) for each in solutions}
        for solution in solutions:
            reference = solution.find("originID")
            if reference is not None and reference.text not in origin_ids:
                solution.remove(reference)
        return solutions + self._lacking(list(row.iterchildren("focalMechanism")))

    def _parts_of_event(self, event: Element) -> list[Element]:
        """An origin or magnitude with other values under a known id gets a new one, so that the former is kept."""
        parts = self._lacking([each for each in event.iterchildren(*kinds.PARTS) if not is_empty(each)])
        solutions = [each for each in parts if each.tag in ("origin", "magnitude") and each in self.replaced]
        moved = [each for each in solutions if not _have_same_values(each, self.replaced[each])]
        for solution in moved:
            del self.replaced[solution]
        added_before = [each for each in moved if self._is_shown(each)]
        self._rename(event, [each for each in moved if each not in added_before])
        return [each for each in parts if each not in added_before]

    def _lacking(self, parts: list[Element]) -> list[Element]:
        if not parts:
            return []
        lacking = additions.lacked_by(self._whole, parts)
        self.replaced |= additions.replaced_by(self._whole, lacking)
        return lacking

    def _rename(self, event: Element, solutions: list[Element]) -> None:
        """Give solutions and their arrivals ids of the edit's own, also in the references to them."""
        new_ids = {}
        counts: Counter[object] = Counter()
        for element in chain.from_iterable(each.iter("origin", "magnitude", "arrival") for each in solutions):
            counts[element.tag] += 1
            new_id = f"{self._stem}/{element.tag!s}{counts[element.tag] if counts[element.tag] > 1 else ''}"
            new_ids[id_of(element)] = new_id
            element.set("publicID", new_id)
        for reference in event.iter("originID", "triggeringOriginID", "derivedOriginID", "momentMagnitudeID"):
            reference.text = new_ids.get((reference.text or "").strip(), reference.text)

    def _is_shown(self, solution: Element) -> bool:
        """Say whether an origin or a magnitude has the values with which the event is listed."""
        shown = self._shown
        if solution.tag == "origin":
            at = Hypocentre(shown.time_us, shown.latitude, shown.longitude, shown.depth_km)
            return Hypocentre.of(solution).repeats(at)
        return _is_magnitude(solution, shown.magnitude, shown.magnitude_type)

    def _is_news(self, solution: Element, row: Element) -> bool:
        """Say whether a row's solution is to be added, and note what is left out if it is not."""
        if self._file.format in _RELOCATORS:
            if solution.tag == "magnitude":
                return not self._shown.children & CHILD_BIT["magnitude"]
            stayed = any(each.text == "1" for each in solution.iterchildren(_CLUSTER_SIZE))
            return not stayed and not self._is_shown(solution)
        is_exported = self._file.is_for_hazard and id_of(row) == self._shown.public_id
        if self._is_shown(solution):
            if not (is_exported or self._file.is_our_list):
                self.left_out += self._further_values(solution)
            return False
        if self._is_copy(solution, row) or self._was_listed(solution, row):
            return False
        if is_exported or (solution.tag == "magnitude" and row.find(_MW_RULE_TAG) is not None):
            # As the event's own, an Mw of ours would lose its rule, and hide the agency's later magnitudes.
            self.left_out.append(f"{solution.tag!s}s from our export")
            return False
        return True

    def _further_values(self, solution: Element) -> Iterator[str]:
        """Yield the paths of a solution's errors and measures of quality that none of the event's has."""
        for value in _FURTHER_VALUES(solution):
            parent = value.getparent()
            path = value.tag if parent is solution else f"{parent.tag}/{value.tag}"
            held = self._whole.event.iterfind(f"{solution.tag!s}/{path}")
            if not any(same_value(value.text or "", each.text or "") for each in held):
                yield path

    def _is_copy(self, solution: Element, row: Element) -> bool:
        """Say whether the event has had a solution with that id and those values, or has such a lesser magnitude."""
        if solution.tag == "origin":
            copies = self._with_id(solution, "origins", "x.time_us, x.latitude, x.longitude, x.depth_km")
            return any(Hypocentre.of(solution).repeats(Hypocentre(*values)) for values in copies)
        held = list(self._with_id(solution, "magnitudes", "x.magnitude, x.type"))
        if solution is not preferred_of(row, "magnitude"):
            query = (
                "SELECT magnitude, type FROM parts CROSS JOIN magnitudes USING (revision_id) WHERE composition_id = ?"
            )
            held += self._store.execute(query, (self._shown.composition_id,))
        return any(_is_magnitude(solution, *values) for values in held)

    def _was_listed(self, solution: Element, row: Element) -> bool:
        """Say whether a row has a solution from an earlier list, or from one of earthquakes. Its place shows that."""
        origin = next(filter(_has_place, row.iterchildren("origin")), None)
        if origin is None:
            return False
        at = Hypocentre.of(origin)
        for seq, magnitude, type, *place in self._store.execute(_LISTINGS, (self._shown.id,)).fetchall():
            fits = at.repeats(Hypocentre(*place)) and (solution is origin or _is_magnitude(solution, magnitude, type))
            if fits and not why_out_of_force(self._store, seq, PRESENT):
                return True
        return False

    def _with_id(self, solution: Element, table: str, columns: str) -> Iterator[list[Any]]:
        """Yield the values of the event's solutions with an id. `--unique` may list a linked event's magnitude."""
        store = self._store
        query = f"""
            SELECT v.seq, v.event_id, {columns} FROM registry r CROSS JOIN {table} x USING (revision_id, ordinal)
            CROSS JOIN revisions v ON v.id = r.revision_id WHERE {HAS_KEY}"""
        for seq, event_id, *values in store.execute(query, split(id_of(solution))).fetchall():
            is_own = event_id == self._shown.id
            counts = is_own or (solution.tag == "magnitude" and event_id in earthquake_of(store, self._shown.id))
            if counts and not why_out_of_force(store, seq, PRESENT):
                yield values

    def _to_prefer(self, stated: Element, kind: str, chosen: Element, is_row: bool, is_named: bool) -> Element | None:
        """Return what the edit prefers of a kind, given the file's own choice, which it may name or leave open."""
        added = [each for each in stated.iterchildren(kind) if each not in self.replaced]
        if chosen in added:
            return chosen
        if is_row:
            return None
        if not is_named:
            return added[0] if added else None
        present = preferred_of(self._whole.event, kind)
        is_present = present is not None and name_of(present) == name_of(chosen)
        return None if is_present or (kind != "focalMechanism" and self._is_shown(chosen)) else chosen

    # What the file has only because it was made from the archive

    def _drop_outdated(self, event: Element, choices: _Choices) -> None:
        """Take out of a whole event what a revision or an edit has since replaced, and the choices that go with it."""
        holder = holder_of(self._store, self._shown.id)
        once_current = {each.current for each in holder.ranking.weighed}
        if len(once_current) == 1 and not holder.standing_edits:
            return
        former = _Children(self._store.revisions.plain(revision)[0] for revision in once_current)
        statements = (each for each in event.iterchildren(etree.Element) if each.tag not in ("creationInfo", DATE_TAG))
        outdated = [each for each in statements if each in former and each not in self._present]
        for kind, choice in list(choices.items()):
            reference = event.find(PREFERRED[kind])
            if reference is None or choice is None:
                continue
            if choice in outdated or (reference in outdated and choice in self._present):
                del choices[kind]
        for child in outdated:
            event.remove(child)
        self.left_out += dict.fromkeys(map(local_name, outdated))

    def _drop_listed_values(self, row: Element) -> None:
        """Take out the type, the region and the tags that a list may have given the row, so that they undo nothing."""
        is_of_earthquake = row.find(_REPORTS_TAG) is not None
        event_ids = earthquake_of(self._store, self._shown.id) if is_of_earthquake else [self._shown.id]
        event_type = row.findtext(_TYPE_TAG) or row.findtext("type")
        region = row.findtext("description/text")
        for child in list(row):
            if child.tag == "type":
                is_listed = self._has_had(event_ids, "event_type", event_type)
            elif child.tag == "description":
                is_listed = self._has_had(event_ids, "region", region)
            else:
                is_listed = child.tag in self._file.held_tags and self._has_had_tag(event_ids, child)
            if is_listed:
                row.remove(child)

    def _has_had(self, event_ids: Sequence[int], column: str, value: str | None) -> bool:
        """Say whether the event is listed with a value, or any of some events was. The latter is noted."""
        if value == getattr(self._shown, column):
            return True
        query = _COMPOSITIONS_WITH.format(column=column)
        compositions = chain.from_iterable(self._store.column(query, (each, value)) for each in event_ids)
        has_had = any(map(self._is_in_force, compositions))
        if has_had:
            self.left_out.append(column)
        return has_had

    def _is_in_force(self, composition_id: int) -> bool:
        query = "SELECT v.seq FROM parts p CROSS JOIN revisions v ON v.id = p.revision_id WHERE p.composition_id = ?"
        receipts = self._store.column(query, (composition_id,))
        return not any(why_out_of_force(self._store, seq, PRESENT) for seq in receipts)

    def _has_had_tag(self, event_ids: Sequence[int], tag: Element) -> bool:
        """Say the same of a custom tag. Earlier edits do not count, as a flag may be set back to what it was."""
        name = local_name(tag)
        text = tag.text or ""
        if same_value(text, text_shown(self._store, self._shown.id, name) or ""):
            displaced = (preferred_of(self._whole.event, kind) for kind in self._displaced)
            return all(each is None or each.find(f"{{*}}{name}") is None for each in displaced)
        held = chain.from_iterable(self._store.execute(_AGENCYS_VALUES, (each, name)).fetchall() for each in event_ids)
        has_had = any(
            same_value(text, value) and not why_out_of_force(self._store, seq, PRESENT) for seq, value in held
        )
        if has_had:
            self.left_out.append(name)
        return has_had

    # What else an event may state

    def _remarks(self, event: Element) -> list[Element]:
        """Return the descriptions and comments that are new. Those that tell of edits are ours."""
        remarks = [each for each in event.iterchildren("description", "comment") if not id_of(each).startswith(NOTE_ID)]
        return [each for each in remarks if each not in self._present]

    def _new_tags(self, event: Element, is_row: bool) -> list[Element]:
        """Return the event's custom tags that are new, or have a new value."""
        description = next(event.iterchildren("description"), None)
        region = description.findtext("text") if is_row and description is not None else None
        if region and region != self._shown.region:
            etree.SubElement(event, _REGION_TAG).text = region
        tags = [each for each in event if is_custom(each) and each.tag not in self._file.our_tags]
        new_names = {each.tag for each in tags if not (self._may_have(each) and self._shows(each))}
        return [each for each in tags if each.tag in new_names]

    def _blanks(self, row: Element) -> list[Element]:
        """Return an empty tag for each blank cell whose column an earlier edit has filled, as that would stay."""
        blank = sorted(tag for tag in self._file.held_tags - {_REGION_TAG} if row.find(tag) is None)
        composition_id = self._shown.composition_id
        filled = [tag for tag in blank if self._store.value(_SET_BY_EDIT, (composition_id, split_tag(tag)[1]))]
        return [etree.Element(tag, nsmap=PREFIXES) for tag in filled]

    def _may_have(self, tag: Element) -> bool:
        """Say from the index whether anything that the event is made of has a custom tag with that value."""
        query = """
            SELECT 1 FROM parts p CROSS JOIN extras x ON x.revision_id = p.revision_id
            WHERE p.composition_id = ? AND x.name = ? AND (x.value = ? OR x.number = ?)"""
        if len(tag):
            return True
        if tag.tag not in self._file.held_tags:
            return False
        values = self._shown.composition_id, local_name(tag), extra_value(tag.text or ""), number(tag.text)
        return bool(self._store.value(query, values))

    def _shows(self, tag: Element) -> bool:
        """Say whether `--with` gives a tag's value. A copy on the event would hide that of a later solution."""
        event = self._whole.event
        solutions = (preferred_of(event, kind) for kind in PREFERRED if kind not in self._displaced)
        for bearer in chain([event], solutions):
            alike = [] if bearer is None else list(bearer.iterchildren(str(tag.tag)))
            if alike:
                return any(is_within(tag, each) for each in alike)
        return False


def _have_same_values(solution: Element, other: Element) -> bool:
    if solution.tag == "origin":
        return Hypocentre.of(solution).repeats(Hypocentre.of(other))
    return _repeats(number(solution.findtext("mag/value")), number(other.findtext("mag/value")))
