"""Picks, arrivals, amplitudes and station magnitudes, from their indexed tables."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from registry.formats import kinds
from registry.formats.kinds import CHILD_BIT
from registry.index import schema
from registry.query.conditions import at_stations
from registry.query.events import EventRow
from registry.query.filters import Criteria
from registry.query.measurement_rows import AmplitudeRow, ArrivalRow, PickRow, StationMagnitudeRow
from registry.query.parts import Owner, has_status, owners, page, within, without
from registry.query.selecting import prepared
from registry.query.solutions import hypocentre
from registry.query.stations import CODES, Locator, fits
from registry.store.store import Store
from registry.times import optional_datetime

_TABLES = {"pick": "picks", "amplitude": "amplitudes", "stationMagnitude": "station_magnitudes"}
_OF_ARRIVAL = ("phase", "mindistance", "maxdistance", "minresidual", "maxresidual")
_Origin = tuple[str | None, datetime | None, float | None, float | None, float | None]
_SUPPLIED = "{0}.ordinal BETWEEN m.ordinal AND iif(m.ordinal < 0, 1e9, m.ordinal)"


class _Pick(NamedTuple):
    revision_id: int
    ordinal: int
    network: str | None
    station: str | None
    location: str | None
    channel: str | None
    time_us: int | None
    time_uncertainty_s: float | None
    phase_hint: str | None
    polarity: str | None
    onset: str | None
    evaluation_mode: str | None
    evaluation_status: str | None


class _Arrival(NamedTuple):
    revision_id: int
    ordinal: int
    pick_ordinal: int
    origin_ordinal: int
    phase: str | None
    azimuth_deg: float | None
    distance_deg: float | None
    time_residual_s: float | None
    time_weight: float | None
    pick_revision_id: int


class Measurements:
    """One query. Each event's rows are read by themselves, so memory follows the event and nothing is sorted whole."""

    def __init__(self, store: Store, criteria: Criteria) -> None:
        self._store, self._criteria = store, criteria
        self._name = store.revisions.public_id
        self._locator = Locator(store)
        self._streams = [(n, criteria[name]) for n, name in enumerate(CODES) if name in criteria]
        self._asks_of_picks = any(name in criteria for name in (*_OF_ARRIVAL, "evaluation_mode", "evaluation_status"))

    def picks(self) -> Iterator[PickRow]:
        return page((row for owner in self._owners("pick") for row in self.picks_of(owner)), self._criteria)

    def picks_with_events(self) -> Iterator[tuple[PickRow, EventRow | None]]:
        pairs = ((row, owner.event) for owner in self._owners("pick") for row in self.picks_of(owner))
        return page(pairs, self._criteria)

    def arrivals(self) -> Iterator[ArrivalRow]:
        return page((row for owner in self._owners("arrival") for row in self.arrivals_of(owner)), self._criteria)

    def amplitudes(self) -> Iterator[AmplitudeRow]:
        return page((row for owner in self._owners("amplitude") for row in self._amplitudes_of(owner)), self._criteria)

    def station_magnitudes(self) -> Iterator[StationMagnitudeRow]:
        rows = (row for owner in self._owners("stationMagnitude") for row in self._station_magnitudes_of(owner))
        return page(rows, self._criteria)

    def _owners(self, kind: str) -> Iterator[Owner]:
        of_events = without(self._criteria, "evaluation_status", "network", "station")
        found = prepared(self._store, of_events)
        if "station" in self._criteria:
            at_stations(self._store, found, self._criteria["station"])
        return owners(self._store, of_events, kind, found)

    def _own(self, owner: Owner, kind: str, narrow: bool = True) -> list[Any]:
        """Return an event's rows of a kind. With `narrow`, those of the wanted streams."""
        query = f"""
            SELECT {_listed(_TABLES[kind], "x")}
            FROM {owner.parts} m CROSS JOIN {_TABLES[kind]} x ON x.revision_id = m.revision_id
            WHERE m.supplies & {CHILD_BIT[kind]} AND {_SUPPLIED.format("x")}"""
        rows = self._store.execute(query, {"owner": owner.number}).fetchall()
        if narrow and self._streams:
            rows = [row for row in rows if all(fits(row[2 + n], patterns) for n, patterns in self._streams)]
        return rows

    def _picks(self, owner: Owner, narrow: bool = True) -> dict[tuple[int, int], _Pick]:
        return {row[:2]: _Pick._make(row) for row in self._own(owner, "pick", narrow)}

    def _arrivals(self, owner: Owner, picks: Sequence[tuple[int, int]] | None = None) -> list[_Arrival]:
        """Return an event's arrivals, or at least those of a few picks."""
        values = {"owner": owner.number, "revision": owner.preferred_arrivals[0], "origin": owner.preferred_arrivals[1]}
        if self._criteria.get("all_origins"):
            origins = f"{owner.parts} m CROSS JOIN arrivals a ON a.revision_id = m.revision_id"
            test = f"m.supplies & {CHILD_BIT['arrival']} AND m.ordinal IN (-1, a.origin_ordinal)"
        else:
            origins, test = "arrivals a", "a.revision_id = :revision AND a.origin_ordinal = :origin"
        query = "SELECT revision_id, ordinal, pick_revision_id, pick_ordinal FROM far_picks WHERE event_id = :owner"
        far = {row[:2]: row[2:] for row in self._store.execute(query, values)}
        if picks is not None and len(picks) < 8 and not far:
            test += f" AND a.pick_ordinal IN ({', '.join(str(ordinal) for _, ordinal in picks)})"
        found = []
        for row in self._store.execute(f"SELECT {_listed('arrivals', 'a')} FROM {origins} WHERE {test}", values):
            pick_revision_id, pick_ordinal = far.get(row[:2]) or (row[0], row[2])
            found.append(_Arrival._make((*row[:2], pick_ordinal, *row[3:], pick_revision_id)))
        return found

    def _arrival_by_pick(self, owner: Owner, picks: Sequence[tuple[int, int]]) -> dict[tuple[int, int], _Arrival]:
        arrivals = sorted(self._arrivals(owner, picks), key=lambda a: (a[0], a[3]) == owner.preferred_arrivals)
        return {(each.pick_revision_id, each.pick_ordinal): each for each in arrivals}

    def _passes(self, pick: _Pick | None, arrival: _Arrival | None, own: Any) -> bool:
        criteria, mode = self._criteria, own and own.evaluation_mode
        phase = (arrival and arrival.phase) or (pick and pick.phase_hint) or None
        return (
            criteria.get("evaluation_mode", mode) == mode
            and has_status(own and own.evaluation_status, criteria)
            and fits(phase, criteria.get("phase"), fold=False)
            and within(arrival.distance_deg if arrival else None, criteria, "distance")
            and within(arrival.time_residual_s if arrival else None, criteria, "residual")
        )

    def _place(self, pick: _Pick | None) -> tuple[float | None, float | None, float | None]:
        site = self._locator.site(pick[2:6], pick.time_us) if pick else None
        return (site.latitude, site.longitude, site.elevation_m) if site else (None, None, None)

    def _target(self, revision_id: int, ordinal: int, target: int | None, reference: str) -> str | None:
        """Return the id that a reference names. That of a target in another revision is only in the XML."""
        if target:
            return self._name(revision_id, target)
        revision = self._store.revisions.get(revision_id)
        if not revision.traits & kinds.HAS_SHORTCUTS:
            return None
        return (self._store.revisions.plain(revision)[ordinal].findtext(reference) or "").strip() or None

    def picks_of(self, owner: Owner) -> Iterator[PickRow]:
        picks = self._picks(owner)
        arrivals = self._arrival_by_pick(owner, list(picks)) if picks else {}
        for pick in sorted(picks.values(), key=_in_time):
            arrival = arrivals.get(pick[:2])
            if self._passes(pick, arrival, pick):
                yield PickRow(
                    self._name(*pick[:2]),
                    owner.event_id,
                    optional_datetime(pick.time_us),
                    pick.time_uncertainty_s,
                    *pick[2:6],
                    (arrival.phase if arrival else None) or pick.phase_hint,
                    *pick[8:12],
                    arrival.distance_deg if arrival else None,
                    arrival.time_residual_s if arrival else None,
                    *self._place(pick),
                    pick.evaluation_status,
                )

    def arrivals_of(self, owner: Owner) -> Iterator[ArrivalRow]:
        picks, event = self._picks(owner), owner.event
        if self._streams and not picks:
            return
        arrivals = self._arrivals(owner, list(picks) if self._streams else None)
        pairs = [(each, picks.get((each.pick_revision_id, each.pick_ordinal))) for each in arrivals]
        origins: dict[tuple[int, int], _Origin] = {}
        for arrival, pick in sorted(
            pairs, key=lambda pair: (pair[0].origin_ordinal, _in_time(pair[1]), pair[0].ordinal)
        ):
            if (self._streams and not pick) or not self._passes(pick, arrival, pick):
                continue
            origin = arrival.revision_id, arrival.origin_ordinal
            if origin not in origins:
                origins[origin] = self._origin(owner, *origin)
            known = pick or _NO_PICK
            yield ArrivalRow(
                self._name(*arrival[:2]),
                owner.event_id,
                origins[origin][0],
                self._name(*pick[:2]) if pick else self._target(*arrival[:3], "pickID"),
                optional_datetime(known.time_us),
                known.time_uncertainty_s,
                *known[2:6],
                arrival.phase or known.phase_hint,
                known.polarity,
                known.onset,
                known.evaluation_mode,
                arrival.time_weight,
                arrival.time_residual_s,
                arrival.distance_deg,
                arrival.azimuth_deg,
                *origins[origin][1:],
                event.magnitude if event else None,
                event.magnitude_type if event else None,
                *self._place(pick),
                known.evaluation_status,
            )

    def _origin(self, owner: Owner, revision_id: int, ordinal: int) -> _Origin:
        if (event := owner.event) and (revision_id, ordinal) == owner.preferred_arrivals:
            return event.origin_id, event.time, event.latitude, event.longitude, event.depth_km
        element = self._store.revisions.plain(self._store.revisions.get(revision_id))[ordinal]
        return self._name(revision_id, ordinal), *hypocentre(element)

    def _pick_test(self, owner: Owner) -> Callable[[str | None, AmplitudeRow | None], bool]:
        """Return a test of a reading by its pick and that pick's arrival."""
        if not self._asks_of_picks:
            return lambda pick_id, own: True
        picks = self._picks(owner, narrow=False)
        arrivals = self._arrival_by_pick(owner, list(picks))
        by_name = {self._name(*place): pick for place, pick in picks.items()}

        def test(pick_id: str | None, own: AmplitudeRow | None) -> bool:
            pick = by_name.get(pick_id) if pick_id else None
            return self._passes(pick, arrivals.get(pick[:2]) if pick else None, own)

        return test

    def _amplitudes(self, owner: Owner, narrow: bool = True) -> Iterator[AmplitudeRow]:
        for revision_id, ordinal, *values, pick, mode, status in self._own(owner, "amplitude", narrow):
            values += mode, self._target(revision_id, ordinal, pick, "pickID"), status
            yield AmplitudeRow(self._name(revision_id, ordinal), owner.event_id, *values)

    def _amplitudes_of(self, owner: Owner) -> Iterator[AmplitudeRow]:
        test = self._pick_test(owner)
        return (row for row in self._amplitudes(owner) if test(row.pick_id, row))

    def _station_magnitudes_of(self, owner: Owner) -> Iterator[StationMagnitudeRow]:
        test = self._pick_test(owner)
        amplitudes = {row.id: row for row in self._amplitudes(owner, narrow=False)} if self._asks_of_picks else {}
        for revision_id, ordinal, *values, origin, amplitude in self._own(owner, "stationMagnitude"):
            origin_id = self._target(revision_id, ordinal, origin, "originID")
            amplitude_id = self._target(revision_id, ordinal, amplitude, "amplitudeID")
            source = amplitudes.get(amplitude_id) if amplitude_id else None
            if test(source.pick_id if source else None, source):
                values += origin_id, amplitude_id
                yield StationMagnitudeRow(self._name(revision_id, ordinal), owner.event_id, *values)


_NO_PICK = _Pick._make((0, 0, *[None] * 11))


def _in_time(pick: _Pick | None) -> tuple[bool, int]:
    return (True, 0) if pick is None or pick.time_us is None else (False, pick.time_us)


def measurements(store: Store, kind: str, criteria: Criteria) -> Iterator[Any]:
    """`kind` names a method of Measurements."""
    rows: Iterator[Any] = getattr(Measurements(store, criteria), kind)()
    return rows


def _listed(table: str, alias: str) -> str:
    return ", ".join(f"{alias}.{name}" for name in schema.columns(table))
