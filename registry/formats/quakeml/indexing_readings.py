"""Make the rows for picks, arrivals, amplitudes and station magnitudes."""

from collections.abc import Callable

from registry.formats import values
from registry.formats.parsing import Element
from registry.formats.quakeml import indexing_values as read
from registry.formats.quakeml.indexing_values import Note, children, number, quantity, text, word
from registry.formats.records import Row

Find = Callable[[str, Element | None], int | None]
"""Given a kind and a reference, returns the ordinal of the target in the same unit."""

Stream = tuple[str | None, str | None, str | None, str | None]


def _stream(element: Element | None) -> Stream:
    codes = {} if element is None else dict(element.items())
    return stream_codes(*map(codes.get, ("networkCode", "stationCode", "locationCode", "channelCode")))


def stream_codes(network: str | None, station: str | None, location: str | None, channel: str | None) -> Stream:
    """A blank location is "", and one that is not stated None."""
    return (
        (network and network.strip()) or None,
        (station and station.strip()) or None,
        location and ("" if location.strip() == "--" else location.strip()),
        (channel and channel.strip()) or None,
    )


def _time(element: Element | None, note: Note) -> tuple[int | None, float | None]:
    """Return a time and its uncertainty, which is the mean of the lower and upper one if only those are given."""
    if element is None:
        return None, None
    parts = children(element)
    instant = read.instant(parts["value"] if "value" in parts else read.value_of(element, note), note)
    if "uncertainty" in parts:
        return instant, number(parts["uncertainty"], note)
    lower, upper = (values.number(text(parts.get(name))) for name in ("lowerUncertainty", "upperUncertainty"))
    return instant, None if lower is None or upper is None else (lower + upper) / 2


def pick(unit: int, ordinal: int, element: Element, find: Find, note: Note) -> Row:
    get = children(element).get
    return (
        unit,
        ordinal,
        *_stream(get("waveformID")),
        *_time(get("time"), note),
        text(get("phaseHint")),
        word(get("polarity"), read.POLARITIES, note),
        word(get("onset"), read.ONSETS, note),
        word(get("evaluationMode"), read.MODES, note),
    )


def arrival(unit: int, ordinal: int, element: Element, origin: int, find: Find, note: Note) -> Row:
    get = children(element).get
    return (
        unit,
        ordinal,
        find("pick", get("pickID")) or 0,
        origin,
        text(get("phase")),
        number(get("azimuth"), note),
        number(get("distance"), note),
        number(get("timeResidual"), note),
        number(get("timeWeight"), note),
    )


def amplitude(unit: int, ordinal: int, element: Element, find: Find, note: Note) -> Row:
    get = children(element).get
    return (
        unit,
        ordinal,
        *_stream(get("waveformID")),
        quantity(get("genericAmplitude"), note),
        text(get("unit")),
        text(get("type")),
        quantity(get("period"), note),
        number(get("snr"), note),
        find("pick", get("pickID")),
        word(get("evaluationMode"), read.MODES, note),
    )


def station_magnitude(unit: int, ordinal: int, element: Element, find: Find, note: Note) -> Row:
    get = children(element).get
    return (
        unit,
        ordinal,
        *_stream(get("waveformID")),
        quantity(get("mag"), note),
        text(get("type")),
        find("origin", get("originID")),
        find("amplitude", get("amplitudeID")),
    )


def magnitude(unit: int, ordinal: int, element: Element, find: Find, note: Note) -> Row:
    get = children(element).get
    return unit, ordinal, quantity(get("mag"), note), text(get("type"))


TABLES = {
    "pick": ("picks", pick),
    "amplitude": ("amplitudes", amplitude),
    "stationMagnitude": ("station_magnitudes", station_magnitude),
    "magnitude": ("magnitudes", magnitude),
}
