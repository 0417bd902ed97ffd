"""The pages of stations and their channels."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from markupsafe import Markup

from registry.archive import Archive
from registry.errors import NotFoundError
from registry.formats.stationxml.codes import parse_code
from registry.formats.stationxml.epochs import Epoch
from registry.query.filters import MeasurementFilters, StationFilters, check
from registry.query.holdings import as_pattern, picked_stations, stations_with_readings
from registry.query.measurements import Measurements, PickRow
from registry.times import require_time, to_datetime
from registry.web.access import store_of
from registry.web.answers import Answer, page, paged, redirect
from registry.web.formatting import is_local
from registry.web.pages.figures import BOX
from registry.web.plots.charts import response_curve
from registry.web.plots.map import MapStation, draw_map
from registry.web.plots.views import fit_view
from registry.web.visits import Visit

_STATIONS = 200
_PICKS = 50


def show_all(archive: Archive, visit: Visit) -> Answer:
    """List the stations that StationXML describes, then those that only picks name."""
    like: dict[str, Any] = {name: visit.get(name) for name in ("network", "station", *BOX)}
    criteria = check(StationFilters, like)

    def rows() -> Iterator[Epoch | str]:
        described = set()
        for epoch in archive.stations(level="station", **like):
            described.add(epoch.id.upper())
            yield epoch
        if criteria.keys() & BOX:  # Picks do not say where a station is.
            return
        picked = stations_with_readings(store_of(archive), criteria.get("network"), criteria.get("station"))
        yield from (name for name in picked if name.upper() not in described)

    stations = paged(visit, rows(), _STATIONS)
    epochs = [each for each in stations.rows if isinstance(each, Epoch)]
    return page(visit, "stations", stations=stations, map=_map(epochs, visit))


def show(archive: Archive, visit: Visit) -> Answer:
    """Show a station. One that only picks name has a page too, also where they give no network."""
    id = visit.require("id")
    codes = parse_code(id) or tuple(id.split(".", 2))
    if len(codes) == 1:
        return redirect(visit.links.to("stations", network=codes[0]))
    name = ".".join(codes[:2])
    like: dict[str, Any] = {"network": as_pattern(codes[0]), "station": as_pattern(codes[1])}

    def is_here(row: Epoch | PickRow) -> bool:
        return f"{row.network or ''}.{row.station or ''}".upper() == name.upper()

    own, channels = (list(filter(is_here, archive.stations(level=level, **like))) for level in ("station", "channel"))
    like |= {"include_withdrawn": True, "include_internal": visit.include_internal}
    criteria = check(MeasurementFilters, like | {"limit": _PICKS + 1, "offset": visit.offset})
    found = Measurements(store_of(archive), criteria).picks_with_events()
    picks = paged(visit, (pair for pair in found if is_here(pair[0])), _PICKS, skipped=True)
    if not (own or picks.rows or picked_stations(store_of(archive), name)):
        raise NotFoundError(f"the archive has no StationXML and no pick for {id}")
    channel = _chosen(channels, codes, visit)
    response = None
    if channel:
        with suppress(NotFoundError):
            response = archive.response(channel.id, channel.start or "0001-01-01")
    curve = None
    if channel and response and response.stages:
        units = f"{response.output_units or '?'} per {response.input_units or '?'}"
        curve = Markup(response_curve(response.evaluate, channel.sample_rate_hz, units=units))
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
        local=is_local(pick.distance_deg for pick, _ in picks.rows),
        map=_map(own[-1:], visit),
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


def _map(epochs: list[Epoch], visit: Visit) -> Markup | None:
    marks = [
        MapStation(each.latitude, each.longitude, each.id, visit.links.station(each.network, each.station))
        for each in {each.id: each for each in epochs}.values()
    ]
    view = fit_view((each[:2] for each in marks), 4 if len(marks) == 1 else 0.02)
    return Markup(draw_map(view, stations=marks, tiles=visit.tiles, label="Map of stations")) if marks else None
