"""Convert a file in QuakeML's JSON form to QuakeML, event by event."""

from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from lxml.etree import _Element

from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.files.encodings import is_utf8
from registry.formats.files.spool import Input, StrayError
from registry.formats.json_streams import Scanner
from registry.formats.quakeml.from_json import Misfit, json_to_element, json_to_root
from registry.formats.quakeml.model import Event
from registry.formats.quakeml.serialising import write_document
from registry.formats.quakeml.to_json import Json

_GEOJSON = "is GeoJSON, not the JSON form of QuakeML; leave out --as"


def recognises(head: bytes, document: Input) -> bool:
    is_json = head.startswith((b"{", b"["))
    if is_json and document.found and b'"publicID"' not in head:
        raise StrayError("is JSON, but not QuakeML's")
    return is_json


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    with document.open() as stream:
        if not is_utf8(stream):
            remark = "holds bytes that are not utf-8; they were read as windows-1252"
            conversion.findings.append(Finding("wrong-encoding", remark))
        yield from json_to_quakeml(stream, document.name)


def json_to_quakeml(stream: BinaryIO, source: str) -> Iterator[bytes]:
    """Yield QuakeML 1.2 as UTF-8 for a catalog, an event or a list of events. `stream` must be seekable."""
    try:
        yield from _convert(stream)
    except UnreadableError as error:
        raise error.within(source) from None
    except Misfit as misfit:
        raise UnreadableError(str(misfit), source) from None
    except RecursionError:
        raise UnreadableError("has custom tags that are nested too deeply", source) from None


def _convert(stream: BinaryIO) -> Iterator[bytes]:
    scanner = Scanner(stream)
    if scanner.peek() == "[":
        yield from write_document(json_to_root({}), _events(scanner.items(), "", {}))
        scanner.finish()
        return
    if scanner.peek() != "{":
        raise UnreadableError("is no catalog, event or list of events in JSON", line=scanner.line)
    # The catalog's own keys are written first but may stand after its events, so those are read twice.
    top, has_events = _without_events(scanner)
    if has_events:
        root = json_to_root(top)
        yield from write_document(root, _events(_listed_events(stream), "events", top.get("nsmap") or {}))
    elif top:
        yield from write_document(json_to_root({}), [_event(top, {})])
    else:
        raise UnreadableError("is an empty JSON object, with no `events`")


def _without_events(scanner: Scanner) -> tuple[Json, bool]:
    top: Json = {}
    has_events = False
    for key in scanner.keys():  # noqa: SIM118 (a scanner is no mapping)
        if key in ("features", "geometry"):
            raise UnreadableError(_GEOJSON, line=scanner.line)
        if key != "events":
            top[key] = scanner.value()
        elif scanner.peek() == "[":
            has_events = True
            for _ in scanner.items():
                pass
        else:
            raise Misfit.expected("a list", scanner.value()).under(key)
    scanner.finish()
    return top, has_events


def _listed_events(stream: BinaryIO) -> Iterator[tuple[int, Any]]:
    scanner = Scanner(stream)
    for key in scanner.keys():  # noqa: SIM118
        if key == "events":
            yield from scanner.items()
            return
        scanner.value()


def _events(items: Iterable[tuple[int, Any]], path: str, nsmap: dict[str, str]) -> Iterator[_Element]:
    for index, (line, data) in enumerate(items):
        try:
            yield _event(data, nsmap)
        except Misfit as misfit:
            raise UnreadableError(f"{path}{misfit.under(index)}", line=line) from None


def _event(data: Any, nsmap: dict[str, str]) -> _Element:
    if isinstance(data, dict) and data.get("type") in ("Feature", "FeatureCollection"):
        raise UnreadableError(_GEOJSON)
    return json_to_element(data, Event, "event", nsmap)
