"""Read a line of the phase block as a pick, an arrival, an amplitude and a station magnitude."""

import re
from typing import NamedTuple

from registry.formats.isf.blocks import Columns, Names
from registry.formats.isf.origins import MODES
from registry.formats.lines import Misread, Moment
from registry.formats.quakeml.writing import creation_info, kept, leaf, quantity, resource, scaled, waveform_id

_CLOCK = re.compile(r"(\d\d?):([ \d]\d):([ \d]\d(?:\.\d*)?)")
_ONSETS = {"i": "impulsive", "e": "emergent", "q": "questionable"}
_POLARITIES = {"c": "positive", "d": "negative"}
_WEIGHTS = ((74, "timeWeight"), (75, "backazimuthWeight"), (76, "horizontalSlownessWeight"))
_DAY = 86_400


class Phase(NamedTuple):
    members: str
    """What belongs to the event."""
    arrival: str


def read_phase(columns: Columns, names: Names, near: Moment, origin_id: str | None, remarks: str) -> Phase:
    """`near` is an origin time, which tells the day. With no `origin_id`, the line is kept in place of an arrival."""
    station, phase = columns.text(1, 5), columns.text(20, 27)
    if not station or columns.text(6) or columns.text(28):
        raise Misread("a phase's station and name are not in columns 1 to 5 and 20 to 27")
    time = _time(columns.text(29, 41), near)
    code = (columns.word(115),) if columns.word(115) else (station, phase)
    stream, author = _stream(columns, station)
    pick_id = names.new("pick", *code) if time else None
    pick = arrival = amplitude = magnitude = ""
    unplaced = "" if origin_id and pick_id else kept("phaseLine", columns.line.text)
    nanometres, period, snr = columns.number(84, 92), columns.number(94, 98), columns.number(78, 82)
    if pick_id:
        pick = resource(
            "pick",
            pick_id,
            quantity("time", time),
            stream,
            quantity("backazimuth", columns.number(48, 52)),
            quantity("horizontalSlowness", columns.number(60, 65)),
            leaf("onset", _ONSETS.get(columns.text(102).lower())),
            leaf("phaseHint", phase),
            leaf("polarity", _POLARITIES.get(columns.text(101).lower())),
            leaf("evaluationMode", MODES.get(columns.text(100).lower())),
            creation_info(author),
            remarks,
            "" if nanometres else kept("period", period) + kept("snr", snr),
            unplaced,
        )
        arrival = _arrival(columns, names.new("arrival", *code), pick_id, phase) if origin_id else ""
    amplitude_id = names.new("amplitude", *code) if nanometres else None
    if amplitude_id:
        amplitude = resource(
            "amplitude",
            amplitude_id,
            quantity("genericAmplitude", scaled(nanometres, -9)),
            leaf("unit", "m"),
            quantity("period", period),
            leaf("snr", snr),
            leaf("pickID", pick_id),
            stream,
            leaf("magnitudeHint", columns.text(104, 108)),
            "" if pick else remarks + unplaced,
        )
    if value := columns.number(110, 113):
        magnitude = resource(
            "stationMagnitude",
            names.new("stationMagnitude", *code),
            leaf("originID", origin_id),
            quantity("mag", value),
            leaf("type", columns.text(104, 108)),
            leaf("amplitudeID", amplitude_id),
            stream,
            kept("bound", columns.text(109)),
        )
    if not (pick or amplitude or magnitude):
        raise Misread("a phase has no time, amplitude or magnitude")
    return Phase(pick + amplitude + magnitude, arrival)


def _time(text: str, near: Moment) -> str | None:
    """A phase has no date: it lies on the day that brings it nearest to the origin."""
    if not text:
        return None
    clock = _CLOCK.fullmatch(text)
    if not clock:
        raise Misread(f"{text!r} in columns 29 to 40 is no time of day")
    day = near.minute
    time = Moment.of(str(day.year), str(day.month), str(day.day), *(part.strip() for part in clock.groups()))
    return str(time.after(-_DAY * round((time.minute - day).total_seconds() / _DAY)))


def _stream(columns: Columns, station: str) -> tuple[str, str | None]:
    """Return the stream and the reading's author. ISF 2 adds them after an id of 11 columns."""
    if not columns.text(127, 131) or columns.text(126):
        return waveform_id("", station), None
    network, location, channel = columns.text(133, 140), columns.text(142, 143), columns.text(157, 159)
    stream = waveform_id(network.strip("-"), station, location.strip("-"), channel if channel.strip("?") else None)
    return stream, columns.text(145, 149)


def _arrival(columns: Columns, public_id: str, pick_id: str, phase: str) -> str:
    return resource(
        "arrival",
        public_id,
        leaf("pickID", pick_id),
        leaf("phase", phase) or "<phase/>",
        leaf("azimuth", columns.number(14, 18)),
        leaf("distance", columns.number(7, 12)),
        leaf("timeResidual", columns.number(42, 46)),
        leaf("backazimuthResidual", columns.number(54, 58)),
        leaf("horizontalSlownessResidual", columns.number(67, 72)),
        *(leaf(name, 0 if flag == "_" else 1) for column, name in _WEIGHTS if (flag := columns.text(column))),
    )
