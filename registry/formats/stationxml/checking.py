"""Find what is doubtful in StationXML, beyond values that cannot be read."""

from collections.abc import Iterator, Mapping, Sequence
from math import isclose, isfinite, prod

from lxml.etree import _Element

from registry.findings import Finding
from registry.formats.files.spool import Input
from registry.formats.stationxml import fields
from registry.formats.stationxml.epochs import Epoch, dates, network_around, network_epoch, station_epochs
from registry.formats.stationxml.fields import Note
from registry.formats.stationxml.response import PolesZeros, read_response, read_stage
from registry.formats.xml.parsing import Envelope, Unit
from registry.formats.xml.streaming import walk_xml
from registry.times import DAY, from_datetime

_MOST_OFF = 1.25
"""Sound files differ by some per cent, as their sensitivity is rounded or stated for another frequency."""
_MEANS_OPEN = 2100
"""Data centres end an open epoch in 2500, 2599 or the like."""
_REQUIRED = {
    "Station": ("Latitude", "Longitude", "Elevation", "Site"),
    "Channel": ("Latitude", "Longitude", "Elevation", "Depth"),
}


def checked_epochs(station: _Element, network: Mapping[str, str], note: Note) -> list[Epoch]:
    """Return a station's epochs, and note what is doubtful in them. `network` has the attributes of its Network."""
    parent = network_around(network)
    epochs = station_epochs(station, parent.network, note)
    _note_reach(station, epochs[0], parent, note)
    for element, epoch in zip(station.findall("Channel"), epochs[1:], strict=True):
        _note_reach(element, epoch, epochs[0], note)
        _note_response(element, epoch, note)
    return epochs


def _note_reach(element: _Element, epoch: Epoch, parent: Epoch, note: Note) -> None:
    """Note an epoch that reaches outside its parent's.

    An open end is taken to be the parent's, and agencies round a parent's dates to the day.
    """
    end = parent.end if parent.end and parent.end.year < _MEANS_OPEN else None
    for earlier, later in ((epoch.start, parent.start), (end, epoch.end), (end, epoch.start)):
        if earlier and later and from_datetime(later) - from_datetime(earlier) > DAY:
            note(element, "outside-parent", f"{epoch.id} {dates(epoch)} reaches outside {parent.id} {dates(parent)}")
            return


def _note_response(channel: _Element, epoch: Epoch, note: Note) -> None:
    """Note roots without their conjugates, and stages whose gains do not multiply to the stated sensitivity."""
    gains = [_checked_gain(stage, epoch, note) for stage in channel.iterfind("Response/Stage")]
    frequency_hz = epoch.sensitivity_frequency_hz
    if not gains or None in gains or not epoch.sensitivity or frequency_hz is None:
        return
    found = abs(prod(gain or 0 for gain in gains))
    stated = abs(epoch.sensitivity)
    if isfinite(found) and not stated / _MOST_OFF <= found <= stated * _MOST_OFF:
        given = f"the stages of {epoch.id} give {found:.3g} at {frequency_hz:g} Hz"
        note(channel, "sensitivity-mismatch", f"{given}, and its sensitivity is {stated:.3g}")


def _checked_gain(element: _Element, epoch: Epoch, note: Note) -> float | None:
    """Return a stage's gain at the sensitivity's frequency, if it is known, and note its unpaired roots.

    Digital filters are taken to be flat there, which spares reading their coefficients.
    """
    gain = fields.number(element, "StageGain/Value", fields.ignore)
    frequency_hz = epoch.sensitivity_frequency_hz
    if element.find("PolesZeros") is not None:
        stage = read_stage(element, fields.ignore)
        assert isinstance(stage.filter, PolesZeros)
        for name, roots in (("pole", stage.filter.poles), ("zero", stage.filter.zeros)):
            lone = _unpaired(roots)
            if lone is not None:
                note(element, "unpaired-root", f"the {name} {lone:g} of {epoch.id} lacks its conjugate")
        if gain is not None and frequency_hz is not None and not stage.filter.digital:
            try:
                gain = abs(stage.evaluate(frequency_hz, None))
            except (ArithmeticError, ValueError):
                return None
    if element.find("Polynomial") is not None or element.find("ResponseList") is not None:
        return None
    return gain


def _unpaired(roots: Sequence[complex]) -> complex | None:
    """Return the first complex root whose conjugate is missing."""
    waiting: list[complex] = []
    for root in roots:
        if abs(root.imag) > 1e-6 * abs(root.real):
            conjugate = next((each for each in waiting if _are_conjugate(each, root)), None)
            if conjugate is None:
                waiting.append(root)
            else:
                waiting.remove(conjugate)
    return waiting[0] if waiting else None


def _are_conjugate(a: complex, b: complex) -> bool:
    return isclose(a.real, b.real, rel_tol=0.01) and isclose(a.imag, -b.imag, rel_tol=0.01)


def check(xml: Input) -> Iterator[Finding]:
    """Yield a document's findings. Of the schema's demands, only those on codes and coordinates are checked."""
    for item in walk_xml(xml):
        yield from item.remarks
        yield from _check_item(item)


def _check_item(item: Unit | Envelope) -> list[Finding]:
    found = []
    root = item.plain()

    def note(element: _Element, code: str, message: str) -> None:
        found.append(Finding(code, message, item.line_of(element), violation=code.startswith("missing-")))

    if isinstance(item, Envelope):
        for network in root.iterfind("Network"):
            network_epoch(network, note)
        return found
    checked_epochs(root, item.parent, note)
    for element in (root, *root.iterfind("Channel")):
        for name in _REQUIRED.get(str(element.tag), ()):
            if element.find(name) is None:
                note(element, "missing-element", f"{element.tag!s} has no {name}")
        read_response(element, note)
    return found
