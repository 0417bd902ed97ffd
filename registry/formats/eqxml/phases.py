"""Convert EQXML Phases to the readings made at each station."""

from decimal import Decimal

from lxml.etree import _Element

from registry.formats.eqxml.context import Context
from registry.formats.eqxml.nodes import BED, child, group, put, quantity

_ONSETS = {"i": "impulsive", "e": "emergent", "q": "questionable"}
_ONSETS |= {word: word for word in _ONSETS.values()}
_POLARITIES = dict.fromkeys(("+", "c", "u"), "positive") | dict.fromkeys(("-", "d"), "negative") | {"?": "undecidable"}
_MODES = {"automatic": "automatic"} | dict.fromkeys(("revised", "reviewed", "manual"), "manual")


def add_phase(
    context: Context, phase: _Element, origin: _Element | None, origin_id: str, magnitudes: list[_Element]
) -> None:
    """`origin` takes the arrivals, and `magnitudes` the station magnitudes of their type."""
    read = context.read
    station = {
        "networkCode": read.text(phase, "Net", 8),
        "stationCode": read.text(phase, "Sta", 8),
        "locationCode": read.text(phase, "Loc", 8),
    }
    readings = []
    for element in phase.iterchildren("Pick", "Amplitude", "Duration"):
        stream = station | {"channelCode": read.text(element, "Channel", 8)}
        if element.tag == "Pick":
            reading = _pick(context, element, stream, phase, origin)
        else:
            reading = _amplitude(context, element, stream)
            if reading is not None and (value := read.number(element, "StaMag")) is not None:
                _station_magnitude(context, element, stream, value, reading, origin_id, magnitudes)
        if reading is not None:
            _waveform_id(reading, stream)
            put(reading, {"evaluationMode": read.translated(element, "Status", _MODES)})
            context.method(reading, element)
            context.credit(reading, element, "Source")
            readings.append(reading)
    picks = [reading for reading in readings if reading.tag == f"{{{BED}}}pick"]
    for reading in readings:
        # EQXML ties an amplitude to a station, not to a pick, so the pick is only known where there is one.
        if len(picks) == 1 and reading is not picks[0]:
            put(reading, {"pickID": picks[0].get("publicID")})
    if readings:
        context.comments(readings[0], phase)


def _name(stream: dict[str, str]) -> str:
    return ".".join(stream.values())


def _waveform_id(target: _Element, stream: dict[str, str]) -> None:
    element = child(target, "waveformID")
    for name, code in stream.items():
        if code or name in ("networkCode", "stationCode"):
            element.set(name, code)


def _pick(
    context: Context, element: _Element, stream: dict[str, str], phase: _Element, origin: _Element | None
) -> _Element | None:
    read = context.read
    time = read.time(element, "ArrivTime")
    if time is None:
        read.skip(element, "it has no readable ArrivTime")
        return None
    code = read.text(element, "PhaseCode", 32)
    pick = context.add("pick", _name(stream), code)
    quantity(pick, "time", time, read.number(element, "ArrivError"))
    put(pick, {"onset": read.translated(element, "Quality", _ONSETS), "phaseHint": code})
    put(pick, {"polarity": read.translated(element, "Direction", _POLARITIES)})
    if origin is not None:
        arrival = context.add("arrival", _name(stream), code, parent=origin)
        # QuakeML requires the element, even where the phase is not known.
        child(arrival, "phase").text = code
        stated = {
            "pickID": pick.get("publicID"),
            "distance": read.number(phase, "Delta"),
            "azimuth": read.number(phase, "Azim"),
            "timeResidual": read.number(element, "ArrivRes"),
            "timeCorrection": read.number(element, "TimeCorr"),
            "timeWeight": read.number(element, "Weight"),
        }
        put(arrival, stated)
    return pick


def _amplitude(context: Context, element: _Element, stream: dict[str, str]) -> _Element | None:
    read = context.read
    is_duration = element.tag == "Duration"
    value = read.number(element, "Value", 0 if is_duration else -9)
    if value is None:
        read.skip(element, "it has no readable Value")
        return None
    kind = read.text(element, "Type", 32)
    amplitude = context.add("amplitude", _name(stream), kind)
    quantity(amplitude, "genericAmplitude", value)
    quantity(amplitude, "period", read.number(element, "Period"))
    quantity(amplitude, "scalingTime", read.time(element, "ScalTime"))
    put(amplitude, {"type": kind, "magnitudeHint": kind})
    put(amplitude, {"category": "duration", "unit": "s"} if is_duration else {"unit": "m"})
    return amplitude


def _station_magnitude(
    context: Context,
    element: _Element,
    stream: dict[str, str],
    value: Decimal,
    amplitude: _Element,
    origin_id: str,
    magnitudes: list[_Element],
) -> None:
    kind = amplitude.findtext("{*}type", "")
    added = context.add("stationMagnitude", _name(stream), kind)
    quantity(added, "mag", value)
    put(added, {"type": kind, "originID": origin_id, "amplitudeID": amplitude.get("publicID")})
    _waveform_id(added, stream)
    # mb and mB are different scales, so letter case is only forgiven where no type fits as written.
    fitting = [each for each in magnitudes if each.findtext("{*}type", "").lower() == kind.lower()]
    fitting.sort(key=lambda each: each.findtext("{*}type") != kind)
    if fitting:
        contribution = {
            "stationMagnitudeID": added.get("publicID"),
            "residual": context.read.number(element, "MagRes"),
            "weight": context.read.number(element, "Weight"),
        }
        group(fitting[0], "stationMagnitudeContribution", contribution)
