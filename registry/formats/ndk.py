"""The Global CMT catalog's ndk format: five lines for each centroid moment tensor."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import log10

from registry.formats.authorities import event_id
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.lines import (
    Line,
    Misread,
    Moment,
    Reader,
    Reporter,
    cut_short,
    epicentre,
    first_lines,
    is_number,
    real,
    whole,
)
from registry.formats.quakeml import writing
from registry.formats.quakeml.writing import creation_info, kept, leaf, node, quantity, resource, scaled

NAME = re.compile(r"[A-Z]?((?:\d{6}){1,2}[A-Z])")
_HYPOCENTRE = re.compile(r"(.{0,5}?) ?(\d{4})/([ \d]\d)/([ \d]\d) ([ \d]\d):([ \d]\d):([ \d]\d\.?\d*)(.*)")
_NUMBERS = re.compile(r"\s*" + r"(-?\d+\.\d+)\s*" * 5 + "(.*)")
_CENTROID = re.compile(r"CENTROID:([-+.\d\s]{30,})([A-Z]*) *(.*)")
_DATA_USED = re.compile(r"([BSM]): *(\d{1,3}) +(\d{1,4}) +(\d{1,4})", re.ASCII)
_INVERSION = re.compile(r"CMT: *(\d)")
_MOMENT_RATE = re.compile(r"(TRI|BOX)HD: *(\d{1,3}\.?\d{0,3})", re.ASCII)
_STAMP = re.compile(r"[A-Z]-(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)")
_WAVES = {"B": "body waves", "S": "surface waves", "M": "mantle waves"}
_INVERSIONS = {"0": "general", "1": "zero trace", "2": "double couple"}
_SHAPES = {"TRI": "triangle", "BOX": "box car"}
_DEPTH_TYPES = {
    "FREE": "from moment tensor inversion",
    "FIX": "operator assigned",
    "BDY": "from modeling of broad-band P waveforms",
}
_COMPONENTS = ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp")
_WIDTH = 80
_DEEPEST_MS_KM = 60
"""The surface-wave scale is for shallow earthquakes."""
_DYNE_CM = -7
"""The power of ten that makes newton metres."""


def recognises(head: bytes, document: Input) -> bool:
    return any(_CENTROID.match(text) for text in first_lines(head, 20))


def to_xml(document: Input, conversion: Conversion) -> Iterator[bytes]:
    reader = Reader(document, conversion)
    return writing.document(reader.shared_events((_event, record) for record in _records(reader)))


def solution_id(name: str, authority: str | None) -> str:
    """Return the id of the event that has this name.

    A name's first letter tells the waves that were used, and CMTSOLUTION may lack it. So the id has the usual one, C.
    """
    code = f"C{dated[1]}" if (dated := NAME.fullmatch(name)) else name
    return event_id(authority, code) or writing.made_id(None, "ndk", code, "event")


def _records(reader: Reader) -> Iterator[list[Line]]:
    record: list[Line] = []
    for record in reader.records(_HYPOCENTRE.match):
        yield record[:5]
        if record[5:]:
            reader.pass_over(record[5], "an event does not start with a catalog, a date and a time")
    if record and (len(record) < 5 or not (record[-1].ended or len(record[-1].text) >= _WIDTH)):
        raise cut_short(record[-1], "the last event does not have five whole lines")


def _event(reporter: Reporter, lines: list[Line]) -> str:
    first = _HYPOCENTRE.match(lines[0].text)
    place = first and _NUMBERS.match(first[8])
    if not (first and place):
        raise Misread("an event does not start with a time, a place, a depth and two magnitudes")
    third = len(lines) == 5 and _CENTROID.match(lines[2].text)
    if not third:
        raise Misread("an event does not have five lines, of which the third starts with CENTROID:")
    catalog = first[1].strip()
    time = Moment.of(*(part.strip() for part in first.groups()[1:7]))
    latitude, longitude, depth, mb, ms, region = place.groups()
    latitude, longitude = epicentre(latitude, longitude)
    name = lines[1].text.split()[0]
    public_id = solution_id(name, reporter.options.get("authority"))
    hypocentre_id = f"{public_id}/origin/hypocenter"
    centroid_id = f"{public_id}/origin/centroid"
    magnitude_id = f"{public_id}/magnitude/Mwc"
    mechanism_id = f"{public_id}/focalMechanism"
    hypocentre = resource(
        "origin",
        hypocentre_id,
        quantity("time", str(time)),
        quantity("latitude", latitude),
        quantity("longitude", longitude),
        quantity("depth", scaled(real(depth, "the depth"), 3)),
        leaf("type", "hypocenter"),
        creation_info(catalog),
    )
    numbers, depth_type, stamp = third.groups()
    centroid = _fields(lines[2], numbers, (9, 4, 7, 5, 8, 5, 6, 5))
    credit = creation_info("GCMT", time=_created(stamp))
    status = leaf("evaluationStatus", "preliminary" if stamp.startswith("Q") else None)
    exponent, *tensor = _fields(lines[3], lines[3].text, (2, *(7, 6) * 6))
    power = whole(exponent, "the exponent") + _DYNE_CM
    *axes, moment, s1, d1, r1, s2, d2, r2 = _fields(lines[4], lines[4].text[3:], (*(8, 3, 4) * 3, 8, 4, 3, 5, 4, 3, 5))
    if float(moment) <= 0 or not 0 < power < 40:
        raise Misread(f"{moment}e{exponent} dyne-cm is no scalar moment", lines[4])
    mw = quantity("mag", f"{(log10(float(moment)) + power - 9.1) / 1.5:.2f}")
    moment_tensor = resource(
        "momentTensor",
        f"{public_id}/momentTensor",
        leaf("derivedOriginID", centroid_id),
        leaf("momentMagnitudeID", magnitude_id),
        quantity("scalarMoment", scaled(moment, power)),
        _tensor(tensor, power),
        _inversion(lines[1].text),
    )
    mechanism = resource(
        "focalMechanism",
        mechanism_id,
        leaf("triggeringOriginID", hypocentre_id),
        node("nodalPlanes", _plane(1, s1, d1, r1), _plane(2, s2, d2, r2)),
        _axes(axes, power),
        moment_tensor,
        status,
        credit,
        kept("timestamp", stamp),
        kept("version", lines[4].text[:3].strip()),
    )
    return resource(
        "event",
        public_id,
        leaf("preferredOriginID", centroid_id),
        leaf("preferredMagnitudeID", magnitude_id),
        leaf("preferredFocalMechanismID", mechanism_id),
        leaf("type", "earthquake"),
        writing.description(region, "Flinn-Engdahl region"),
        writing.description(name, "earthquake name"),
        hypocentre,
        resource("origin", centroid_id, _centroid(time, centroid, depth_type), status, credit),
        resource("magnitude", magnitude_id, mw, leaf("type", "Mwc"), leaf("originID", centroid_id), credit),
        *(
            _reported(f"{public_id}/magnitude/{type}", real(value, type), type, hypocentre_id, catalog)
            for value, type in ((mb, "mb"), (ms, _type_of_second(mb, ms, depth, stamp)))
        ),
        mechanism,
    )


def _fields(line: Line, text: str, widths: Sequence[int]) -> list[str]:
    """Return the numbers in a stretch of a line. Where they touch, their columns part them."""
    fields = text.split()
    if len(fields) != len(widths):
        fields = [text[end - width : end].strip() for width, end in zip(widths, accumulate(widths), strict=True)]
    if not all(map(is_number, fields)):
        raise Misread(f"a line does not have its {len(widths)} numbers", line)
    return fields


def _created(stamp: str) -> str | None:
    """Read a solution's timestamp. Old ones have a stamp of zeros, and some a blank for the first digit of the hour."""
    stated = _STAMP.fullmatch(stamp.replace(" ", "0"))
    try:
        return str(Moment.of(*stated.groups())) if stated else None
    except Misread:
        return None


def _centroid(reference: Moment, fields: list[str], depth_type: str) -> str:
    offset, time_error, latitude, latitude_error, longitude, longitude_error, depth, depth_error = fields
    latitude, longitude = epicentre(latitude, longitude)
    return (
        quantity("time", str(reference.after(offset)), time_error)
        + quantity("latitude", latitude, latitude_error)
        + quantity("longitude", longitude, longitude_error)
        + quantity("depth", scaled(depth, 3), scaled(depth_error, 3) if depth_type == "FREE" else None)
        + leaf("depthType", _DEPTH_TYPES.get(depth_type))
        + leaf("type", "centroid")
    )


def _type_of_second(first: str, second: str, depth_km: str, stamp: str) -> str:
    """Return the type of the second magnitude on the hypocentre's line: MS, or M where that is unspecified.

    GCMT says only that the two are "usually mb and MS". Later years leave the first 0.0, and have the catalog's
    magnitude of any type as the second, also for deep events. Quick solutions write one magnitude twice.
    """
    is_repeated = stamp.startswith("Q") and first == second
    is_ms = float(first) and float(depth_km) <= _DEEPEST_MS_KM and not is_repeated
    return "MS" if is_ms else "M"


def _reported(public_id: str, value: str, type: str, origin_id: str, catalog: str) -> str:
    """Write a magnitude of the hypocentre's catalog, unless it is the 0.0 that stands for none."""
    parts = quantity("mag", value), leaf("type", type), leaf("originID", origin_id), creation_info(catalog)
    return resource("magnitude", public_id, *parts) if float(value) else ""


def _tensor(fields: list[str], power: int) -> str:
    components = zip(_COMPONENTS, fields[::2], fields[1::2], strict=True)
    return node("tensor", *(quantity(name, scaled(v, power), scaled(error, power)) for name, v, error in components))


def _inversion(text: str) -> str:
    parts = [
        node(
            "dataUsed",
            leaf("waveType", _WAVES[wave]),
            leaf("stationCount", stations),
            leaf("componentCount", components),
            leaf("shortestPeriod", period),
        )
        for wave, stations, components, period in _DATA_USED.findall(text)
        if int(stations)
    ]
    if kind := _INVERSION.search(text):
        parts.append(leaf("inversionType", _INVERSIONS.get(kind[1])))
    if rate := _MOMENT_RATE.search(text):
        parts.append(node("sourceTimeFunction", leaf("type", _SHAPES[rate[1]]), leaf("duration", 2 * float(rate[2]))))
    return "".join(parts)


def _plane(number: int, strike: str, dip: str, rake: str) -> str:
    return node(f"nodalPlane{number}", quantity("strike", strike), quantity("dip", dip), quantity("rake", rake))


def _axes(fields: list[str], power: int) -> str:
    axes = zip(("tAxis", "nAxis", "pAxis"), fields[::3], fields[1::3], fields[2::3], strict=True)
    return node(
        "principalAxes",
        *(
            node(name, quantity("azimuth", azimuth), quantity("plunge", plunge), quantity("length", scaled(v, power)))
            for name, v, plunge, azimuth in axes
        ),
    )
