"""Make an event's rows from the records that its shapes gave.

Only usual values are read here. Anything that is a finding, or needs a rule, raises ValueError, and the
functions that read elements take over.
"""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache

from registry.formats.quakeml import indexing_values as read
from registry.formats.quakeml.gathering import Gathered
from registry.formats.quakeml.indexing_names import Names
from registry.formats.quakeml.indexing_readings import stream_codes
from registry.formats.quakeml.indexing_summary import DEPTHS_M, Summary, assemble, kilometres, region_of
from registry.formats.quakeml.shapes import Record
from registry.formats.quakeml.upgrade import looks_like_kilometres
from registry.formats.records import Row

_EPOCHS = {True: datetime(1970, 1, 1), False: datetime(1970, 1, 1, tzinfo=UTC)}
_MICROSECOND = timedelta(microseconds=1)
_NO_ORIGIN, _NO_MAGNITUDE = (None,) * 8, (None,) * 4
_stream = lru_cache(maxsize=16384)(stream_codes)


def _instant(text: str) -> int:
    moment = datetime.fromisoformat(text)
    return (moment - _EPOCHS[moment.tzinfo is None]) // _MICROSECOND


def _word(text: str | None, listed: frozenset[str]) -> str | None:
    if text and text not in listed:
        raise ValueError(text)
    return text or None


@lru_cache(maxsize=1024)
def _pick_words(hint: str | None, polarity: str | None, onset: str | None, mode: str | None) -> Row:
    return _trim(hint), _word(polarity, read.POLARITIES), _word(onset, read.ONSETS), _word(mode, read.MODES)


def _trim(text: str | None) -> str | None:
    return (text and text.strip()) or None


def magnitude_rows(unit: int, found: Gathered) -> dict[str, list[Row]]:
    assert found.records is not None
    rows = []
    for n, (mag, type, _, _) in zip(found.ordinals.get("magnitude", ()), found.records.get("magnitude", ())):  # noqa: B905
        rows.append((unit, n, mag and float(mag), (type and type.strip()) or None))
    return {"magnitudes": rows}


def reading_rows(unit: int, found: Gathered, names: Names) -> dict[str, list[Row]]:
    """Return the rows by table."""
    records, ordinals = found.records, found.ordinals
    assert records is not None

    def each(kind: str) -> Iterable[tuple[int, Record]]:
        return zip(ordinals[kind], records[kind], strict=True)

    tables = magnitude_rows(unit, found)
    if "pick" in records:
        tables["picks"] = [
            (unit, n)
            + _stream(net, sta, loc, cha)
            + (
                time and _instant(time),
                float(spread) if spread else lower and upper and (float(lower) + float(upper)) / 2,
            )
            + _pick_words(hint, polarity, onset, mode)
            for n, (net, sta, loc, cha, hint, polarity, onset, mode, time, spread, lower, upper) in each("pick")
        ]
    if "arrival" in records:
        tables["arrivals"] = _arrivals(unit, each("arrival"), ordinals["origin"], names)
    if "amplitude" in records:
        tables["amplitudes"] = [
            (unit, n)
            + _stream(net, sta, loc, cha)
            + (size and float(size), _trim(of), _trim(type), period and float(period), snr and float(snr))
            + (None if pick is None else names.ordinal("pick", pick), _word(mode, read.MODES))
            for n, (net, sta, loc, cha, of, type, pick, mode, size, period, snr) in each("amplitude")
        ]
    if "stationMagnitude" in records:
        tables["station_magnitudes"] = [
            (unit, n)
            + _stream(net, sta, loc, cha)
            + (mag and float(mag), _trim(type), None if origin is None else names.ordinal("origin", origin))
            + (None if amplitude is None else names.ordinal("amplitude", amplitude),)
            for n, (net, sta, loc, cha, type, origin, amplitude, mag) in each("stationMagnitude")
        ]
    return tables


def _arrivals(unit: int, arrivals: Iterable[tuple[int, Record]], origins: Sequence[int], names: Names) -> list[Row]:
    rows, place, picks = [], 0, names.by_text.get("pick", {})
    following = [*origins[1:], len(names.ids)]
    for n, (pick, phase, azimuth, distance, residual, weight) in arrivals:
        while n > following[place]:
            place += 1
        rows.append(
            (
                unit,
                n,
                picks.get(pick) or (pick and names.ordinal("pick", pick)) or 0,
                origins[place],
                (phase and phase.strip()) or None,
                azimuth and float(azimuth),
                distance and float(distance),
                residual and float(residual),
                weight and float(weight),
            )
        )
    return rows


def _chosen(kind: str, named: str | None, found: Gathered, names: Names) -> int | None:
    """Return the ordinal of the preferred one of a kind, where it is named or there is no choice."""
    if named:
        if kind not in names.by_text or named not in names.by_text[kind]:
            raise ValueError(named)
        return names.by_text[kind][named]
    if kind not in found.ordinals:
        return None
    (only,) = found.ordinals[kind]
    return only


def summary_of(found: Gathered, names: Names) -> tuple[Summary, int | None, list[str], str]:
    """Return the summary, the preferred origin's ordinal, the titles and ANSS's dataid."""
    records, ordinals, ids = found.records, found.ordinals, names.ids
    assert records is not None
    origin_id, magnitude_id, mechanism_id, type, agency, _, source, code, data_source, data_id = records["event"][0]
    origin = _chosen("origin", origin_id, found, names)
    magnitude = _chosen("magnitude", magnitude_id, found, names)
    mechanism = (
        _chosen("focalMechanism", mechanism_id, found, names) if mechanism_id or "focalMechanism" in ordinals else None
    )
    time, latitude, longitude, depth, mode, region, origin_agency, origin_author = (
        records["origin"][ordinals["origin"].index(origin)] if origin else _NO_ORIGIN
    )
    size, scale, size_agency, size_author = (
        records["magnitude"][ordinals["magnitude"].index(magnitude)] if magnitude else _NO_MAGNITUDE
    )
    latitude, longitude, depth = latitude and float(latitude), longitude and float(longitude), depth and float(depth)
    if (origin and not time) or abs(latitude or 0) > 90 or abs(longitude or 0) > 180:
        raise ValueError(time)
    if depth and (not DEPTHS_M[0] <= depth <= DEPTHS_M[1] or looks_like_kilometres(depth)):
        raise ValueError(depth)
    place, titles = region_of(records.get("description", ()), _trim(region))
    summary = assemble(
        (time and _instant(time), latitude, longitude, depth and kilometres(depth), size and float(size), _trim(scale)),
        _word(type, read.EVENT_TYPES),
        place,
        (origin and ids[origin] or None, magnitude and ids[magnitude] or None, mechanism and ids[mechanism] or None),
        _word(mode, read.MODES),
        (agency, origin_agency, origin_author, size_agency, size_author),
        (source, code, data_source),
        found.children,
    )
    return summary, origin, titles, data_id or ""
