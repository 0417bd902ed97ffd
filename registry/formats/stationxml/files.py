"""Read channels and their responses straight from StationXML files."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime

from registry.errors import UsageError
from registry.formats.files.inputs import PathLike, find_inputs
from registry.formats.files.spool import Input, StrayError, naming
from registry.formats.preparing import prepare
from registry.formats.stationxml.epochs import Epoch, network_around, station_epochs
from registry.formats.stationxml.fields import Note, ignore
from registry.formats.stationxml.response import Response, read_response
from registry.formats.xml.parsing import Unit
from registry.formats.xml.streaming import walk_xml
from registry.times import require_time, to_datetime


@dataclass(frozen=True)
class Channel:
    """One channel epoch. An id recurs where a channel has several."""

    epoch: Epoch
    response: Response | None

    @property
    def id(self) -> str:
        return self.epoch.id


def read_stationxml(
    pattern: PathLike | Iterable[PathLike],
    starttime: str | date | None = None,
    endtime: str | date | None = None,
    note: Note = ignore,
) -> list[Channel]:
    """Return, in document order, the channel epochs open at some time in the window, whose ends are included.

    The channel's station and network must be open in it too. Files of other formats that a pattern or
    folder takes in are passed over. `note` hears of each value that cannot be read.

    >>> channels = read_stationxml("stations.xml", starttime="2011-03-11", endtime="2011-03-12")
    >>> channels[0].id, channels[0].response.input_units
    ('XX.EX01.00.BHZ', 'm/s')
    """
    start = None if starttime is None else to_datetime(require_time(starttime, "starttime"))
    end = None if endtime is None else to_datetime(require_time(endtime, "endtime"))
    if start and end and end < start:
        raise UsageError(f"endtime {endtime} is before starttime {starttime}")
    channels: list[Channel] = []
    for document in find_inputs(pattern):
        with naming(document.name):
            for station in _stations(document):
                channels += _channels(station, start, end, note)
    return channels


def _stations(document: Input) -> Iterator[Unit]:
    try:
        readable = prepare(document, holding=("stations",))
    except StrayError:
        if document.found:
            return
        raise
    yield from (item for item in walk_xml(readable.xml) if isinstance(item, Unit))


def _channels(unit: Unit, start: datetime | None, end: datetime | None, note: Note) -> Iterator[Channel]:
    network = network_around(unit.parent)
    if not network.meets(start, end):
        return
    element = unit.plain()
    station, *epochs = station_epochs(element, network.network, note)
    if station.meets(start, end):
        for epoch, channel in zip(epochs, element.findall("Channel"), strict=True):
            if epoch.meets(start, end):
                yield Channel(epoch, read_response(channel, note))
