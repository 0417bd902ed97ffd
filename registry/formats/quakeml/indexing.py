"""Turn QuakeML units into rows for the index."""

import zlib
from collections import defaultdict
from collections.abc import Iterator

from registry.formats import dialects, elements, kinds
from registry.formats.kinds import CHILD_BIT, KIND_ID
from registry.formats.parsing import Element
from registry.formats.quakeml import indexing_readings as readings
from registry.formats.quakeml import indexing_values as read
from registry.formats.quakeml.description import REFERENCES
from registry.formats.quakeml.indexing_names import Names, event_codes, extras
from registry.formats.quakeml.indexing_summary import sum_up
from registry.formats.records import Facts, Notes, Rows
from registry.identifiers import split
from registry.times import parse_time

_NUMBERED = frozenset(elements.NUMBERED["quakeml"])
_WORDY = ("text", "region", "agencyID", "author")
_GATHERED = (*_NUMBERED, *REFERENCES, *_WORDY, "creationTime", "waveformID")
_READINGS = frozenset({"pick", "arrival", "amplitude", "stationMagnitude"})
_LISTED = {f"{kind}Reference": CHILD_BIT[kind] for kind in ("origin", "magnitude", "focalMechanism")}
_SCOPE, _USAGE = (f"{{{dialects.EQXML_MARKS}}}{name}" for name in ("scope", "usage"))

Gathered = tuple[list[Element], list[str], dict[str, list[str]]]
"""A unit's elements by ordinal, their names, and the texts of its references, words and creation times by name."""


def gather(wrapper: Element) -> Iterator[Gathered]:
    """Walk all units under `wrapper` in one pass, since starting a filtered walk costs as much as a small event."""
    units = list(wrapper)
    upcoming = iter(units)
    following: Element | None = next(upcoming, None)
    nodes: list[Element] = []
    tags: list[str] = []
    texts: dict[str, list[str]] = {}
    for element in wrapper.iterdescendants(*_GATHERED, *{str(unit.tag) for unit in units}):
        tag: str = element.tag  # type: ignore[assignment]
        if element is following:
            if nodes:
                yield nodes, tags, texts
            nodes, tags, texts = [element], [tag], defaultdict(list)
            following = next(upcoming, None)
        elif tag in _NUMBERED:
            nodes.append(element)
            tags.append(tag)
        elif text := element.text:
            texts[tag].append(text)
    if nodes:
        yield nodes, tags, texts


def index_unit(unit: int, gathered: Gathered, flavour: str, foreign: bool, rows: Rows, note: Notes) -> Facts:
    """Add the rows of an event, or of a resource outside any. `foreign` says that it may have custom content."""
    nodes, tags, texts = gathered
    root = nodes[0]
    traits = 0
    if tags[0] not in KIND_ID:
        traits = kinds.SCOPE_BIT["internal" if tags[0].endswith("internalEvent") else "scenario"]
        tags[0] = "event"
    if foreign:
        _add_strangers(nodes, tags)
        rows.tables["extras"] += [(unit, *pair) for pair in extras(root)]
        traits |= kinds.SCOPE_BIT.get(root.get(_SCOPE, ""), 0) | kinds.SCOPE_BIT.get(root.get(_USAGE, ""), 0)
    kind = tags[0]
    names = Names(unit, nodes, tags, rows, note)
    written, sha256 = names.ids[0], None
    if not written:
        sha256 = elements.digest(root, flavour)
        written = elements.handle(kind, sha256)
        rows.name(unit, split(written), 0, KIND_ID[kind])
    key = split(written)
    if flavour in ("1.0", "1.1"):
        from registry.formats.quakeml.upgrade import upgrade

        for remark in upgrade(root, flavour):
            note(*remark)
    listed = 0
    for tag, targets in texts.items():
        if tag in REFERENCES or tag == "waveformID":
            names.cite(root, tag, targets, kind == "event" and flavour != "rt", note)
            listed |= _LISTED.get(tag, 0)
    if names.shortcuts:
        traits |= kinds.HAS_SHORTCUTS
    if key[0] in ("", "local"):
        traits |= kinds.LOOSE_ID
    if not len(root) and elements.is_empty(root):
        traits |= kinds.EMPTY
    created = _newest(root, texts.get("creationTime"), note)
    _add_readings(unit, nodes, tags, names, rows, note)

    if kind != "event":
        _add_words(unit, [], texts, rows)
        time = read.origin_time(read.children(root), note) if kind in ("origin", "pick") else None
        return Facts(key, KIND_ID[kind], time, created, names.count, 0, traits, sha256)
    summary, origin, titles, dangling = sum_up(root, note)
    if summary.event_type == "not existing":
        traits |= kinds.DELETION
    _add_words(unit, titles, texts, rows)
    rows.tables["event_codes"] += [(unit, code) for code in event_codes(root, key, *summary[-3:-1])]
    scope = kinds.scope_of(traits) if traits & kinds.NOT_PUBLIC else None
    arrivals = None if origin is None else nodes.index(origin)
    rows.events[key[0]].append((unit, written, *summary, scope, arrivals, created, int(dangling)))
    children = summary.children | listed
    return Facts(key, kinds.EVENT, summary.time_us, created, names.count, children, traits, sha256)


def index_frame(unit: int, root: Element, flavour: str, rows: Rows, note: Notes) -> tuple[int | None, int]:
    """Add the rows of a document without its units. Return its creation time and its number of ids."""
    nodes = elements.numbered(root, "quakeml", plain=True, thorough=False)
    tags = [str(element.tag) for element in nodes]
    _add_strangers(nodes, tags)
    names = Names(unit, nodes, tags, rows, note)
    rows.tables["extras"] += [(unit, *pair) for pair in extras(root)]
    words = [each.text.strip() for each in root.iter("description", "text") if each.text and each.text.strip()]
    if words and any(names.ids):
        rows.tables["words"].append((unit, "", "\n".join(words)))
        rows.tables["id_lists"].append((unit, _packed(names.ids)))
    if flavour in ("1.0", "1.1"):
        note(root, "old-version", f"the document is QuakeML {flavour}")
    stated = []
    for element, tag in zip(nodes, tags, strict=True):
        if tag == "eventParameters" and (info := read.children(element).get("creationInfo")) is not None:
            stated.append(read.instant(read.children(info).get("creationTime"), note))
    return max((time for time in stated if time is not None), default=None), names.count


def _add_strangers(nodes: list[Element], tags: list[str]) -> None:
    for element in elements.strangers(nodes):
        nodes.append(element)
        tags.append("")


def _newest(root: Element, written: list[str] | None, note: Notes) -> int | None:
    if not written:
        return None
    times = [parse_time(text) for text in set(written)]
    if None in times:
        times = [read.instant(element, note) for element in root.iter("creationTime")]
    return max([time for time in times if time is not None], default=None)


def _add_readings(unit: int, nodes: list[Element], tags: list[str], names: Names, rows: Rows, note: Notes) -> None:
    root, find, tables = nodes[0], names.find, rows.tables
    origin, origin_ordinal = None, 0
    for ordinal, tag in enumerate(tags):
        element = nodes[ordinal]
        if tag == "arrival":
            if element.getparent() is origin:
                tables["arrivals"].append(readings.arrival(unit, ordinal, element, origin_ordinal, find, note))
        elif (not ordinal or element.getparent() is root) and len(element):
            if tag == "origin":
                origin, origin_ordinal = element, ordinal
            elif tag in readings.TABLES:
                table, make = readings.TABLES[tag]
                tables[table].append(make(unit, ordinal, element, find, note))
    if not _READINGS.isdisjoint(tags):
        tables["id_lists"].append((unit, _packed(names.ids)))


def _packed(ids: list[str]) -> bytes:
    return zlib.compress("\0".join(ids).encode(), 3)


def _add_words(unit: int, titles: list[str], texts: dict[str, list[str]], rows: Rows) -> None:
    notes = {text.strip(): None for tag in _WORDY if tag in texts for text in texts[tag]}
    for title in titles:
        notes.pop(title, None)
    if titles or notes:
        rows.tables["words"].append((unit, "\n".join(titles), "\n".join(notes)))
