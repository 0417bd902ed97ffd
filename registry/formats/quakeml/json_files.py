"""Read and write whole files in QuakeML's JSON form, event by event."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO

import orjson

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input, StrayError
from registry.formats.json_streams import JsonCursor
from registry.formats.quakeml.fields import name_in, numbered_key
from registry.formats.quakeml.from_json import Misfit, json_to_element, json_to_root
from registry.formats.quakeml.model import Event
from registry.formats.quakeml.serialising import MapMembers, write_document
from registry.formats.quakeml.to_json import Json, element_to_json, read_tag
from registry.formats.xml.dialects import kind_of, split_tag
from registry.formats.xml.parsing import Element
from registry.limits import MIB

_GEOJSON = "is GeoJSON, not the JSON form of QuakeML; leave out --as"


def recognises(head: bytes, document: Input) -> bool:
    is_json = head.startswith((b"{", b"["))
    if is_json and document.found and b'"publicID"' not in head:
        raise StrayError("is JSON, but not QuakeML's")
    return is_json


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    """Yield QuakeML 1.2 as UTF-8 for a file that holds a catalog, an event or a list of events."""
    with document.open() as stream:
        yield from json_to_quakeml(stream, document.name)


def json_to_quakeml(stream: BinaryIO, source: str) -> Iterator[bytes]:
    """Convert a seekable stream. Errors name it as `source`."""
    try:
        yield from _convert(stream)
    except UnreadableError as error:
        raise error.within(source) from None
    except Misfit as misfit:
        raise UnreadableError(str(misfit), source) from None
    except RecursionError:
        raise UnreadableError("has custom tags that are nested too deeply", source) from None


def _convert(stream: BinaryIO) -> Iterator[bytes]:
    cursor = JsonCursor(stream)
    if cursor.next_kind == "start_array":
        yield from write_document(json_to_root({}), _events(cursor.items(), "", {}))
        cursor.require_end()
        return
    if cursor.next_kind != "start_map":
        raise UnreadableError("is no catalog, event or list of events in JSON", line=cursor.line)
    # The catalog's own keys are written first but may stand after its events, so those are read twice.
    outermost, has_events = _without_events(cursor)
    if has_events:
        events = _events(_listed_events(stream), "events", outermost.get("nsmap") or {})
        yield from write_document(json_to_root(outermost), events)
    elif outermost:
        yield from write_document(json_to_root({}), [_event(outermost, {})])
    else:
        raise UnreadableError("is an empty JSON object, with no `events`")


def _without_events(cursor: JsonCursor) -> tuple[Json, bool]:
    """Return the outermost object without its list of events, and whether it has one."""
    outermost: Json = {}
    has_events = False
    for key in cursor.keys():  # noqa: SIM118 (a cursor is no mapping)
        if key in ("features", "geometry"):
            raise UnreadableError(_GEOJSON, line=cursor.line)
        if key != "events":
            outermost[key] = cursor.value()
        elif cursor.next_kind == "start_array":
            has_events = True
            for _ in cursor.items():
                pass
        else:
            raise Misfit.expected("a list", cursor.value()).under(key)
    cursor.require_end()
    return outermost, has_events


def _listed_events(stream: BinaryIO) -> Iterator[tuple[int, Any]]:
    cursor = JsonCursor(stream)
    for key in cursor.keys():  # noqa: SIM118
        if key == "events":
            yield from cursor.items()
            return
        cursor.value()


def _events(items: Iterable[tuple[int, Any]], path: str, nsmap: dict[str, str]) -> Iterator[Element]:
    for index, (line, data) in enumerate(items):
        try:
            yield _event(data, nsmap)
        except Misfit as misfit:
            raise UnreadableError(f"{path}{misfit.under(index)}", line=line) from None


def _event(data: Any, nsmap: dict[str, str]) -> Element:
    if isinstance(data, dict) and data.get("type") in ("Feature", "FeatureCollection"):
        raise UnreadableError(_GEOJSON)
    return json_to_element(data, Event, "event", nsmap)


def write_json(root: Element, map_members: MapMembers) -> Iterator[bytes]:
    """Yield the JSON form, as UTF-8, of a plain `quakeml` element with the members of its eventParameters."""
    catalog = element_to_json(root)
    extra = catalog.pop("extra", {})
    names = Counter(map(name_in, extra))
    own_entries = [_entry(key, value, 1) + b",\n" for key, value in catalog.items()]
    yield b"{\n" + b"".join(own_entries) + b'  "events": ['
    separator = b"\n"
    # What is no event joins the catalog's `extra`. In QuakeML-RT that can be most of the file.
    with SpooledTemporaryFile(MIB) as tags:
        tags.writelines(b",\n" + _entry(key, tag, 2) for key, tag in extra.items())
        for name, text in map_members(_written):
            if name is None:
                yield separator + b"    " + text
                separator = b",\n"
            else:
                names[name] += 1
                tags.write(b",\n    %b: %b" % (_dump(numbered_key(name, names[name]), 0), text))
        yield b"\n  ]"
        if names:
            tags.seek(len(b","))
            yield b',\n  "extra": {'
            yield from iter(partial(tags.read, MIB), b"")
            yield b"\n  }"
    yield b"\n}\n"


def _written(member: Element) -> tuple[str | None, bytes]:
    """Return a member's name, which is None for an event, and its JSON."""
    if kind_of(member.tag) == "event":
        return None, _dump(element_to_json(member), 2)
    return split_tag(member.tag)[1], _dump(read_tag(member), 2)


def _entry(key: str, value: Any, depth: int) -> bytes:
    return b"  " * depth + _dump(key, 0) + b": " + _dump(value, depth)


def _dump(value: Any, depth: int) -> bytes:
    """Return indented JSON, for which the standard library takes twenty times as long as orjson."""
    try:
        text = orjson.dumps(value, option=orjson.OPT_INDENT_2)
    except orjson.JSONEncodeError:  # It takes no integer beyond 64 bits, and no nesting beyond 254 levels.
        text = json.dumps(value, ensure_ascii=False, allow_nan=False, indent=2).encode()
    return text.replace(b"\n", b"\n" + b"  " * depth)
