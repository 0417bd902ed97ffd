"""Turn QuakeML units into rows for the index."""

import zlib
from collections import defaultdict

from registry.formats import dialects, elements, kinds
from registry.formats.kinds import CHILD_BIT, KIND_ID
from registry.formats.parsing import Element
from registry.formats.quakeml import indexing_readings as readings
from registry.formats.quakeml import indexing_records as quickly
from registry.formats.quakeml import indexing_values as read
from registry.formats.quakeml.gathering import CITING, WORDY, Gathered, add_strangers, of_nodes
from registry.formats.quakeml.indexing_names import Names, event_codes, extra_rows, extras
from registry.formats.quakeml.indexing_summary import Summary, sum_up
from registry.formats.quakeml.upgrade import upgrade
from registry.formats.records import Facts, Notes, Row, Rows
from registry.identifiers import split
from registry.times import parse_time

_READINGS = frozenset({"pick", "arrival", "amplitude", "stationMagnitude"})
_LISTED = {f"{kind}Reference": CHILD_BIT[kind] for kind in ("origin", "magnitude", "focalMechanism")}
_SCOPE, _USAGE = (f"{{{dialects.EQXML_MARKS}}}{name}" for name in ("scope", "usage"))
_DATA_ID = f"{{{dialects.ANSS_CATALOG}}}dataid"


def index_unit(unit: int, found: Gathered, flavour: str, foreign: bool, rows: Rows, note: Notes) -> Facts:
    """Add the rows of an event, or of a resource outside any. `foreign` asks for a search for custom content."""
    tags, texts, tables = found.tags, found.texts, rows.tables
    traits = 0
    if tags[0] not in KIND_ID:
        traits = kinds.SCOPE_BIT["internal" if tags[0].endswith("internalEvent") else "scenario"]
        tags[0] = "event"
    if foreign:
        root = found.nodes[0]
        add_strangers(found)
        found.extras = extras(root)
        traits |= kinds.SCOPE_BIT.get(root.get(_SCOPE, ""), 0) | kinds.SCOPE_BIT.get(root.get(_USAGE, ""), 0)
    if found.extras:
        tables["extras"] += extra_rows(unit, found.extras)
    kind = tags[0]
    names = Names(unit, found, rows, note)
    written, key, sha256 = names.ids[0], names.key, None
    if not written:
        sha256 = elements.digest(found.nodes[0], flavour)
        written = elements.handle(kind, sha256)
        rows.name(unit, key := split(written), 0, KIND_ID[kind])
    if flavour in ("1.0", "1.1"):
        for remark in upgrade(found.nodes[0], flavour):
            note(*remark)
    listed = 0
    for tag in texts:
        if tag in CITING:
            targets, held = texts[tag], names.by_text.get(CITING[tag] or "", ())
            if len(targets) > 1 or targets[0] not in held:
                names.cite(tag, targets, kind == "event" and flavour != "rt", note)
            if tag in _LISTED:
                listed |= _LISTED[tag]
    if names.shortcuts:
        traits |= kinds.HAS_SHORTCUTS
    if key[0] in ("", "local"):
        traits |= kinds.LOOSE_ID
    if 0 in found.empty:
        traits |= kinds.EMPTY
    created = _newest(found, note)
    _add_readings(unit, found, names, rows, note)

    if kind != "event":
        _add_words(unit, [], texts, rows)
        time = read.origin_time(read.children(found.nodes[0]), note) if kind in ("origin", "pick") else None
        return key, KIND_ID[kind], time, created, names.count, 0, traits, sha256
    summary, origin, titles, data_id, dangling = _summary(found, names, note)
    if summary.event_type == "not existing":
        traits |= kinds.DELETION
    _add_words(unit, titles, texts, rows)
    for code in event_codes(key, summary.anss_source, summary.anss_code, data_id):
        tables["event_codes"].append((unit, code))
    scope = kinds.scope_of(traits) if traits & kinds.NOT_PUBLIC else None
    arrivals = origin if summary.children & CHILD_BIT["arrival"] else None
    rows.events[key[0]].append((unit, written) + summary + (scope, arrivals, dangling))
    return key, kinds.EVENT, summary.time_us, created, names.count, summary.children | listed, traits, sha256


def _summary(found: Gathered, names: Names, note: Notes) -> tuple[Summary, int | None, list[str], str, int]:
    if found.records:
        try:
            return (*quickly.summary_of(found, names), 0)
        except ValueError:
            pass
    root = found.nodes[0]
    summary, origin, titles, dangling = sum_up(root, note)
    return summary, None if origin is None else found.nodes.index(origin), titles, root.get(_DATA_ID, ""), int(dangling)


def index_frame(unit: int, root: Element, flavour: str, rows: Rows, note: Notes) -> tuple[int | None, int]:
    """Add the rows of a document without its units. Return its creation time and its number of ids."""
    # Most hold nothing but their eventParameters, and are spared the searches.
    bare = len(root) == 1 and root[0].tag == "eventParameters" and not len(root[0])
    bare = bare and not root.keys() and root[0].keys() == ["publicID"]
    nodes = [root, root[0]] if bare else elements.numbered(root, "quakeml", plain=True, thorough=False)
    tags = [str(element.tag) for element in nodes]
    found, words = of_nodes(nodes, tags, {}), []
    if not bare:
        add_strangers(found)
        rows.tables["extras"] += extra_rows(unit, extras(root))
        words = [each.text.strip() for each in root.iter("description", "text") if each.text and each.text.strip()]
    names = Names(unit, found, rows, note)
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


def _newest(found: Gathered, note: Notes) -> int | None:
    if "creationTime" not in found.texts:
        return None
    times = list(map(parse_time, set(found.texts["creationTime"])))
    if None not in times:
        return max(times)  # type: ignore[type-var]
    times = [read.instant(element, note) for element in found.nodes[0].iter("creationTime")]
    return max([time for time in times if time is not None], default=None)


def _add_readings(unit: int, found: Gathered, names: Names, rows: Rows, note: Notes) -> None:
    has_readings, own = not _READINGS.isdisjoint(found.tags), None
    if found.records:
        try:
            own = quickly.reading_rows(unit, found, names) if has_readings else quickly.magnitude_rows(unit, found)
        except ValueError:
            own = None
    own = own or _reading_rows(unit, found, names, note)
    for table in own:
        rows.tables[table] += own[table]
    if has_readings:
        rows.tables["id_lists"].append((unit, _packed(names.ids)))
        unpicked = {row[3] for table in ("amplitudes", "station_magnitudes") for row in own.get(table, ())}
        unpicked.difference_update([None], (row[3] for row in own.get("picks", ())))
        rows.tables["unpicked_stations"] += [(unit, station) for station in unpicked]


def _reading_rows(unit: int, found: Gathered, names: Names, note: Notes) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = defaultdict(list)
    nodes, find = found.nodes, names.find
    origin, origin_ordinal = None, 0
    for ordinal, (tag, element) in enumerate(zip(found.tags, nodes, strict=True)):
        if tag == "arrival":
            if element.getparent() is origin:
                tables["arrivals"].append(readings.arrival(unit, ordinal, element, origin_ordinal, find, note))
        elif (not ordinal or element.getparent() is nodes[0]) and len(element):
            if tag == "origin":
                origin, origin_ordinal = element, ordinal
            elif tag in readings.TABLES:
                table, make = readings.TABLES[tag]
                tables[table].append(make(unit, ordinal, element, find, note))
    return tables


def _packed(ids: list[str]) -> bytes:
    return zlib.compress("\0".join(ids).encode(), 3)


def _add_words(unit: int, titles: list[str], texts: dict[str, list[str]], rows: Rows) -> None:
    notes = {}
    for tag in WORDY:
        if tag in texts:
            for text in texts[tag]:
                notes[text.strip()] = True
    for title in titles:
        notes.pop(title, None)
    if titles or notes:
        rows.tables["words"].append((unit, "\n".join(titles), "\n".join(notes)))
