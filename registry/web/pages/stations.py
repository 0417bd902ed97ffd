"""The pages of stations and their channels."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeVar

from markupsafe import Markup

from registry.archive import Archive
from registry.errors import NotFoundError
from registry.formats.stationxml.codes import parse_code
from registry.formats.stationxml.epochs import Epoch
from registry.query.measurement_rows import PickRow
from registry.times import require_time, to_datetime
from registry.web import plots
from registry.web.answers import Answer, redirect
from registry.web.links import Links
from registry.web.rendering import page, paged
from registry.web.visits import Visit

_STATIONS = 200
_PICKS = 50
_Row = TypeVar("_Row", Epoch, PickRow)


def show_all(archive: Archive, visit: Visit) -> Answer:
    found = archive.stations(level="station", network=visit.get("network"), station=visit.get("station"))
    stations = paged(visit, found, _STATIONS)
    return page(visit, "stations", stations=stations, map=_map(stations.rows, visit.links))


def show(archive: Archive, visit: Visit) -> Answer:
    """A station that only picks name has a page too, also where they give no network."""
    id = visit.require("id")
    codes = parse_code(id) or tuple(id.split(".", 2))
    if len(codes) == 1:
        return redirect(visit.links.to("stations", network=codes[0]))
    name = ".".join(codes[:2])
    # A filter is a pattern, and an odd code may have a character that means something in one.
    network, station = (re.sub(r"[*,]|^-", "?", code) or "--" for code in codes[:2])
    like: dict[str, Any] = {"network": network, "station": station}

    def here(rows: Iterable[_Row]) -> Iterator[_Row]:
        return (each for each in rows if f"{each.network or ''}.{each.station or ''}".upper() == name.upper())

    own, channels = list(here(archive.stations(level="station", **like))), list(here(archive.stations(**like)))
    found = archive.picks(**like, limit=_PICKS + 1, offset=visit.offset, include_internal=visit.include_internal)
    picks = paged(visit, here(found), _PICKS, skipped=True)
    if not own and not picks.rows and not picks.previous:
        raise NotFoundError(f"the archive has no StationXML and no pick for {id}")
    channel, response = _chosen(channels, codes, visit), None
    if channel:
        with suppress(NotFoundError):
            response = archive.response(channel.id, channel.start or "0001-01-01")
    curve = None
    if channel and response and response.stages:
        units = f"{response.output_units or '?'} per {response.input_units or '?'}"
        curve = Markup(plots.response_curve(response.evaluate, channel.sample_rate_hz, units=units))
    return page(
        visit,
        "station",
        name=name,
        epochs=own,
        channels=channels,
        channel=channel,
        response=response,
        curve=curve,
        picks=picks,
        map=_map(own[-1:], visit.links),
    )


def _chosen(channels: list[Epoch], codes: tuple[str, ...], visit: Visit) -> Epoch | None:
    """Return the channel that was asked for; else the latest with a response, a vertical one if there is one."""
    named = [each for each in channels if len(codes) == 2 or each.id.upper() == ".".join(codes).upper()]
    if at := visit.get("at"):
        time = to_datetime(require_time(at, "at"))
        named = [each for each in named if each.start == time] or [each for each in named if each.meets(time, time)]
    if not named and len(codes) > 2:
        raise NotFoundError(f"the archive has no epoch of {'.'.join(codes)}" + (f" at {at}" if at else ""))

    def merit(epoch: Epoch) -> tuple[bool, bool, float]:
        return bool(epoch.stages), epoch.channel.endswith("HZ"), epoch.start.timestamp() if epoch.start else -1e12

    return max(named, key=merit, default=None)


def _map(epochs: list[Epoch], links: Links) -> Markup | None:
    marks = [
        plots.MapStation(each.latitude, each.longitude, each.id, links.station(each.network, each.station))
        for each in {each.id: each for each in epochs}.values()
    ]
    view = plots.fit_view((each[:2] for each in marks), 30 if len(marks) == 1 else 1)
    return Markup(plots.draw_map(view, stations=marks, label="Map of stations")) if marks else None
