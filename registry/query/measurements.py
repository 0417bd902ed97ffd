"""Picks, arrivals, amplitudes and station magnitudes as rows. `event` is None for what belongs to no event."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import chain, starmap
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from registry.formats.kinds import CHILD_BIT
from registry.query.conditions import Conditions, at_stations
from registry.query.custom_tags import PartTags
from registry.query.events import EventRow
from registry.query.filters import Criteria, fits
from registry.query.parts import (
    HasEvaluation,
    Owner,
    is_evaluated_as_asked,
    of_events,
    owners,
    page,
    reference,
    stored_as,
    supplied,
    within,
)
from registry.query.selecting import prepared
from registry.store.store import Store
from registry.times import optional_datetime

if TYPE_CHECKING:
    from registry.query.stations import Locator


@dataclass(slots=True)
class PickRow:
    """`phase`, distance and residual are those of its arrival in the preferred origin; `phase` else is its hint."""

    made_of: ClassVar = ("pick", "arrival")

    id: str | None
    event: str | None
    time: datetime | None
    time_uncertainty_s: float | None
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    phase: str | None
    phase_hint: str | None
    polarity: str | None
    onset: str | None
    evaluation_mode: str | None
    distance_deg: float | None
    time_residual_s: float | None
    station_latitude: float | None
    station_longitude: float | None
    station_elevation_m: float | None
    evaluation_status: str | None = None


@dataclass(slots=True)
class ArrivalRow:
    """An arrival with its pick, its origin's hypocentre, the event's magnitude and the station's place."""

    made_of: ClassVar = ("arrival", "pick")

    id: str | None
    event: str | None
    origin_id: str | None
    pick_id: str | None
    time: datetime | None
    time_uncertainty_s: float | None
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    phase: str | None
    polarity: str | None
    onset: str | None
    evaluation_mode: str | None
    time_weight: float | None
    time_residual_s: float | None
    distance_deg: float | None
    azimuth_deg: float | None
    origin_time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    magnitude_type: str | None
    station_latitude: float | None
    station_longitude: float | None
    station_elevation_m: float | None
    evaluation_status: str | None = None


@dataclass(slots=True)
class AmplitudeRow:
    made_of: ClassVar = ("amplitude",)

    id: str | None
    event: str | None
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    amplitude: float | None
    unit: str | None
    type: str | None
    period_s: float | None
    snr: float | None
    evaluation_mode: str | None
    pick_id: str | None
    evaluation_status: str | None = None


@dataclass(slots=True)
class StationMagnitudeRow:
    made_of: ClassVar = ("stationMagnitude",)

    id: str | None
    event: str | None
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    magnitude: float | None
    magnitude_type: str | None
    origin_id: str | None
    amplitude_id: str | None


_OF_ARRIVAL = ("phase", "mindistance", "maxdistance", "minresidual", "maxresidual")
_FEW_PICKS = 8

_Place = tuple[int, int]
"""A revision and an ordinal."""


class _Pick(NamedTuple):
    revision_id: int = 0
    ordinal: int = 0
    id: str | None = None
    network: str | None = None
    station: str | None = None
    location: str | None = None
    channel: str | None = None
    time_us: int | None = None
    time_uncertainty_s: float | None = None
    phase_hint: str | None = None
    polarity: str | None = None
    onset: str | None = None
    evaluation_mode: str | None = None
    evaluation_status: str | None = None


class _Arrival(NamedTuple):
    revision_id: int = 0
    ordinal: int = 0
    id: str | None = None
    origin_ordinal: int = 0
    pick_revision_id: int = 0
    pick_ordinal: int = 0
    far_pick_id: str | None = None
    phase: str | None = None
    azimuth_deg: float | None = None
    distance_deg: float | None = None
    time_residual_s: float | None = None
    time_weight: float | None = None


class _Origin(NamedTuple):
    id: str | None
    time: datetime | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None


_NO_PICK, _NO_ARRIVAL = _Pick(), _Arrival()
_PICK = stored_as(_Pick)
_ARRIVAL = stored_as(_Arrival, pick_revision_id="x.revision_id")
_ORIGIN = stored_as(_Origin, time="x.time_us")
_AMPLITUDE = stored_as(AmplitudeRow, pick_id=reference("pick"))
_STATION_MAGNITUDE = stored_as(
    StationMagnitudeRow, magnitude_type="x.type", origin_id=reference("origin"), amplitude_id=reference("amplitude")
)


class Measurements:
    """One query. Each event's rows are read by themselves, so memory follows the event and nothing is sorted whole."""

    def __init__(self, store: Store, criteria: Criteria) -> None:
        self._store, self._criteria = store, criteria
        self._tags: dict[type, PartTags] = {}
        self._streams = streams = Conditions()
        if "station" in criteria:
            streams.tests.append(at_stations(store, streams, criteria["station"]))
        for name in ("network", "location", "channel"):
            if name in criteria:
                streams.tests.append(streams.fits(f"x.{name}", criteria[name]))
        self._asks_of_picks = any(name in criteria for name in (*_OF_ARRIVAL, "evaluation_mode", "evaluation_status"))

    def tags(self, row_type: type) -> PartTags:
        """Return the custom tags of the list of one type of row."""
        if row_type not in self._tags:
            self._tags[row_type] = PartTags(self._store, self._criteria, row_type)
        return self._tags[row_type]

    def picks(self) -> Iterator[PickRow]:
        return self._rows(PickRow, self.picks_of)

    def picks_with_events(self) -> Iterator[tuple[PickRow, EventRow | None]]:
        return self._rows(PickRow, lambda owner: ((row, owner.event) for row in self.picks_of(owner)))

    def arrivals(self) -> Iterator[ArrivalRow]:
        return self._rows(ArrivalRow, self.arrivals_of)

    def amplitudes(self) -> Iterator[AmplitudeRow]:
        return self._rows(AmplitudeRow, self._amplitudes_of)

    def station_magnitudes(self) -> Iterator[StationMagnitudeRow]:
        return self._rows(StationMagnitudeRow, self._station_magnitudes_of)

    def _rows(self, row_type: Any, rows_of: Callable[[Owner], Iterator[Any]]) -> Iterator[Any]:
        tags = self.tags(row_type)
        criteria = of_events(self._criteria, tags, "evaluation_status", "network", "station")
        found = prepared(self._store, criteria)
        if "station" in self._criteria:
            at_stations(self._store, found, self._criteria["station"])
        having = owners(self._store, criteria, row_type.made_of[0], found, tags.columns)
        return page(chain.from_iterable(map(rows_of, having)), self._criteria)

    def _picks(self, owner: Owner, streams: Conditions) -> dict[_Place, _Pick]:
        picks = map(_Pick._make, supplied(self._store, owner, "pick", _PICK, streams))
        return {(each.revision_id, each.ordinal): each for each in picks}

    def _arrivals(self, owner: Owner, picks: Collection[_Place] | None = None) -> Iterator[_Arrival]:
        """Return an event's arrivals, or at least those of some picks."""
        revision_id, ordinal = owner.place("arrivals")
        values = {"owner": owner.composition_id, "revision": revision_id, "origin": ordinal}
        if self._criteria.get("all_origins"):
            origins = f"{owner.parts} m CROSS JOIN arrivals x ON x.revision_id = m.revision_id"
            test = f"""m.composition_id = :owner
                AND m.supplies & {CHILD_BIT["arrival"]} AND m.ordinal IN (-1, x.origin_ordinal)"""
        else:
            origins, test = "arrivals x", "x.revision_id = :revision AND x.origin_ordinal = :origin"
        query = (
            "SELECT revision_id, ordinal, pick_revision_id, pick_ordinal FROM far_picks WHERE composition_id = :owner"
        )
        far = {(own, place): pick for own, place, *pick in self._store.execute(query, values)}
        if picks is not None and len(picks) < _FEW_PICKS and not far:
            test += f" AND x.pick_ordinal IN ({', '.join(str(ordinal) for _, ordinal in picks)})"
        arrivals = map(_Arrival._make, self._store.execute(f"SELECT {_ARRIVAL} FROM {origins} WHERE {test}", values))

        def with_far_pick(arrival: _Arrival) -> _Arrival:
            pick = far.get((arrival.revision_id, arrival.ordinal))
            return arrival._replace(pick_revision_id=pick[0], pick_ordinal=pick[1]) if pick else arrival

        return map(with_far_pick, arrivals) if far else arrivals

    def _arrival_by_pick(self, owner: Owner, picks: Collection[_Place]) -> dict[_Place, _Arrival]:
        """Of several, the last in the preferred origin counts."""
        preferred = owner.place("arrivals")

        def merit(arrival: _Arrival) -> tuple[bool, int]:
            return (arrival.revision_id, arrival.origin_ordinal) == preferred, arrival.ordinal

        arrivals = sorted(self._arrivals(owner, picks), key=merit) if picks else ()
        return {(each.pick_revision_id, each.pick_ordinal): each for each in arrivals}

    def _passes(self, pick: _Pick, arrival: _Arrival, evaluated: HasEvaluation | None) -> bool:
        criteria = self._criteria
        return not self._asks_of_picks or (
            is_evaluated_as_asked(evaluated, criteria)
            and fits(arrival.phase or pick.phase_hint, criteria.get("phase"), fold=False)
            and within(arrival.distance_deg, criteria, "distance")
            and within(arrival.time_residual_s, criteria, "residual")
        )

    @cached_property
    def _placed_stations(self) -> set[str]:
        """The codes that have epochs. Picks at other stations do without the locator, which loads the parser."""
        return set(self._store.column("SELECT DISTINCT station FROM epochs"))

    @cached_property
    def _locator(self) -> "Locator":
        from registry.query.stations import Locator

        return Locator(self._store)

    def _station_of(self, pick: _Pick) -> tuple[float | None, float | None, float | None]:
        """Return the latitude, longitude and elevation at which a pick was made."""
        if pick.station not in self._placed_stations:
            return None, None, None
        site = self._locator.site((pick.network, pick.station, pick.location, pick.channel), pick.time_us)
        return (site.latitude, site.longitude, site.elevation_m) if site else (None, None, None)

    def picks_of(self, owner: Owner) -> Iterator[PickRow]:
        picks = self._picks(owner, self._streams)
        arrivals = self._arrival_by_pick(owner, picks)
        tags = self.tags(PickRow)
        for pick in sorted(picks.values(), key=_in_time):
            arrival = arrivals.get((pick.revision_id, pick.ordinal), _NO_ARRIVAL)
            if self._passes(pick, arrival, pick):
                row = PickRow(
                    pick.id,
                    owner.event_id,
                    optional_datetime(pick.time_us),
                    pick.time_uncertainty_s,
                    pick.network,
                    pick.station,
                    pick.location,
                    pick.channel,
                    arrival.phase or pick.phase_hint,
                    pick.phase_hint,
                    pick.polarity,
                    pick.onset,
                    pick.evaluation_mode,
                    arrival.distance_deg,
                    arrival.time_residual_s,
                    *self._station_of(pick),
                    pick.evaluation_status,
                )
                yield from tags.shown(row, owner.tags, pick[:2], arrival[:2]) if tags.are_used else (row,)

    def arrivals_of(self, owner: Owner) -> Iterator[ArrivalRow]:
        picks, event, narrowed = self._picks(owner, self._streams), owner.event, bool(self._streams.tests)
        arrivals = self._arrivals(owner, picks if narrowed else None)
        pairs = [(each, picks.get((each.pick_revision_id, each.pick_ordinal), _NO_PICK)) for each in arrivals]
        origins: dict[_Place, _Origin] = {}
        tags = self.tags(ArrivalRow)
        pairs.sort(key=lambda pair: (pair[0].origin_ordinal, _in_time(pair[1]), pair[0].ordinal))
        for arrival, pick in pairs:
            if (narrowed and pick is _NO_PICK) or not self._passes(pick, arrival, pick):
                continue
            place = arrival.revision_id, arrival.origin_ordinal
            origin = origins.get(place) or origins.setdefault(place, self._origin(owner, place))
            row = ArrivalRow(
                arrival.id,
                owner.event_id,
                origin.id,
                pick.id or arrival.far_pick_id,
                optional_datetime(pick.time_us),
                pick.time_uncertainty_s,
                pick.network,
                pick.station,
                pick.location,
                pick.channel,
                arrival.phase or pick.phase_hint,
                pick.polarity,
                pick.onset,
                pick.evaluation_mode,
                arrival.time_weight,
                arrival.time_residual_s,
                arrival.distance_deg,
                arrival.azimuth_deg,
                origin.time,
                origin.latitude,
                origin.longitude,
                origin.depth_km,
                event.magnitude if event else None,
                event.magnitude_type if event else None,
                *self._station_of(pick),
                pick.evaluation_status,
            )
            yield from tags.shown(row, owner.tags, arrival[:2], pick[:2]) if tags.are_used else (row,)

    def _origin(self, owner: Owner, place: _Place) -> _Origin:
        """Return the origin under which the arrivals that stand in a place are listed."""
        listed_under = owner.place("located") if place == owner.place("arrivals") else place
        query = f"SELECT {_ORIGIN} FROM origins x WHERE revision_id = ? AND ordinal = ?"
        id, time_us, latitude, longitude, depth_km = self._store.execute(query, listed_under).fetchone()
        return _Origin(id, optional_datetime(time_us), latitude, longitude, depth_km)

    def _amplitude_test(self, owner: Owner) -> Callable[[AmplitudeRow | None], bool]:
        """Return a test of an amplitude by itself, its pick and that pick's arrival."""
        picks = self._picks(owner, Conditions())
        arrivals = self._arrival_by_pick(owner, picks)
        by_id = {pick.id: (pick, arrivals.get(place, _NO_ARRIVAL)) for place, pick in picks.items() if pick.id}
        return lambda row: self._passes(*by_id.get((row and row.pick_id) or "", (_NO_PICK, _NO_ARRIVAL)), row)

    def _stored_rows(self, owner: Owner, row_type: Any, selected: str) -> Iterator[Any]:
        """Return an owner's rows of a type whose fields are all `selected`."""
        tags = self.tags(row_type)
        values = supplied(self._store, owner, row_type.made_of[0], selected + tags.place, self._streams)
        return tags.rows(values, owner.tags)

    def _amplitudes_of(self, owner: Owner) -> Iterator[AmplitudeRow]:
        rows = self._stored_rows(owner, AmplitudeRow, _AMPLITUDE)
        return filter(self._amplitude_test(owner), rows) if self._asks_of_picks else rows

    def _station_magnitudes_of(self, owner: Owner) -> Iterator[StationMagnitudeRow]:
        rows = self._stored_rows(owner, StationMagnitudeRow, _STATION_MAGNITUDE)
        if not self._asks_of_picks:
            return rows
        test = self._amplitude_test(owner)
        amplitudes = starmap(AmplitudeRow, supplied(self._store, owner, "amplitude", _AMPLITUDE, Conditions()))
        by_id = {amplitude.id: amplitude for amplitude in amplitudes if amplitude.id}
        return (row for row in rows if test(by_id.get(row.amplitude_id)))


def _in_time(pick: _Pick) -> tuple[bool, int]:
    return pick.time_us is None, pick.time_us or 0


def measurements(store: Store, kind: str, criteria: Criteria) -> Iterator[Any]:
    """`kind` names a method of Measurements."""
    rows: Iterator[Any] = getattr(Measurements(store, criteria), kind)()
    return rows
