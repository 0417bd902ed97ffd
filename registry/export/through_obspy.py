"""Hand events over to ObsPy, as a Catalog or to one of its writers."""

import io
import re
import tempfile
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

from registry.errors import RegistryError, UsageError
from registry.export import xml
from registry.export.extras import need
from registry.export.hypodd import is_switched_off
from registry.export.tables import Omissions
from registry.formats.quakeml.vocabulary import EVENT_TYPES
from registry.formats.xml.dialects import BED, KEPT, KEPT_PREFIX, kind_of
from registry.formats.xml.parsing import Element, local_name
from registry.query.filters import Criteria
from registry.store.store import Store
from registry.times import format_time, parse_time

_MOST_NAMED = 5
_ODD_TIME = re.compile(r"T24:|:60")
_WORDS = ("text", "region", "author", "agencyID", "type", "phase", "phaseHint", "version", "groundTruthLevel")
"""Elements in which "NaN" or "Inf" may be a name."""
_NORDIC_TYPES = ("ML", "Ml", "mB", "mb", "MbLg", "Ms", "MS", "MW", "Mw", "Mc", "MN", "Mn")
_NORDIC_FAMILIES = {"ml": "ML", "mb": "mb", "ms": "Ms", "mw": "MW", "mc": "Mc", "md": "Mc"}
"""By the first letters of any other type, the one that stands for it."""


def to_obspy(document: bytes) -> Any:
    """Read a document of ours as an ObsPy Catalog that has every one of its events."""
    obspy = need("obspy", "obspy")
    # ObsPy takes a value that an XML comment interrupts to end there.
    root = etree.fromstring(document, etree.XMLParser(remove_comments=True, remove_pis=True, resolve_entities=False))
    events = [each for each in root[0] if kind_of(each.tag) == "event"]
    unlisted = Counter(filter(None, map(_make_readable, events)))
    absent = list(filter(None, map(_drop_unreadable, events)))
    try:
        catalog = obspy.read_events(io.BytesIO(etree.tostring(root, encoding="utf-8")), format="QUAKEML")
    except Exception as error:
        remedy = "`qmlreg findings --full` lists odd values"
        raise RegistryError(f"ObsPy cannot read these events: {error}; {remedy}") from error
    if len(catalog) != len(events):
        raise RegistryError(f"ObsPy read only {len(catalog)} of the {len(events)} events")
    if unlisted:
        counts = ", ".join(f"{count} {name!r}" for name, count in unlisted.most_common())
        warnings.warn(
            f"ObsPy does not know the type of some events ({counts}); they have no event_type, and it is in "
            "event.extra.type.value",
            stacklevel=4,
        )
    if absent:
        listed = "; ".join(absent[:_MOST_NAMED])
        if len(absent) > _MOST_NAMED:
            listed += f" and {len(absent) - _MOST_NAMED} more events"
        warnings.warn(f"ObsPy takes only finite numbers, so it is not given {listed}", stacklevel=4)
    return catalog


def _drop_unreadable(event: Element) -> str | None:
    """Respell the times that ObsPy misreads, and take out numbers that are not finite. Say which those were."""
    dropped = []
    for element in list(event.iter(f"{{{BED}}}*")):
        text = (element.text or "").strip()
        parent = element.getparent()
        if not text or parent is None or local_name(element) in _WORDS:
            continue
        if text.lower().lstrip("+-") in ("nan", "inf", "infinity"):
            dropped.append(local_name(parent if local_name(element) == "value" else element))
            parent.remove(element)
        elif _ODD_TIME.search(text) and (time_us := parse_time(text)) is not None:
            element.text = format_time(time_us)
    return f"the {', '.join(dict.fromkeys(dropped))} of {event.get('publicID')}" if dropped else None


def _make_readable(event: Element) -> str | None:
    """Keep ObsPy from dropping an event. Return its type if that had to become a custom tag."""
    if local_name(event) != "event":
        etree.SubElement(event, f"{{{KEPT}}}element", nsmap={KEPT_PREFIX: KEPT}).text = local_name(event)
    event.tag = f"{{{BED}}}event"
    stated = event.find(f"{{{BED}}}type")
    if stated is None:
        return None
    written = (stated.text or "").strip()
    usual = "not reported" if written == "null" else " ".join(written.replace("_", " ").lower().split())
    stated.text = usual if usual in EVENT_TYPES else None
    if stated.text or not written:
        return None
    etree.SubElement(event, f"{{{KEPT}}}type", nsmap={KEPT_PREFIX: KEPT}).text = written
    return written


# ObsPy's writers


def write(format: str, store: Store, criteria: Criteria) -> Iterator[bytes]:
    """Write events by one of ObsPy's writers, which holds them all in memory."""
    need("obspy", "obspy")
    writer = _WRITERS[format]
    catalog = to_obspy(b"".join(xml.with_preferred(store, criteria)))
    omissions = Omissions(format, f"events that lack a {writer.needs}")
    events = []
    for event in catalog:
        if writer.can_hold(event):
            writer.prepare(event)
            events.append(event)
        else:
            omissions.add(str(event.resource_id))
    omissions.report()
    if catalog and not events:
        raise RegistryError(f"ObsPy cannot write these events as {format}: it needs a {writer.needs}")
    if format == "nlloc_obs" and len(events) > 1:
        raise UsageError(f"nlloc_obs holds one event, and {len(events)} match; choose one with --eventid")
    catalog.events = events
    try:
        written = _written(catalog, format)
    except Exception as error:
        culprit = _first_that_fails(catalog, format)
        raise RegistryError(f"ObsPy cannot write {culprit} as {format}: {error}") from error
    yield _one_exact_hypocentre(written) if format == "nordic" else written


def _written(catalog: Any, format: str) -> bytes:
    """Return the file that ObsPy writes. Several files, as of a shapefile, come as a zip file."""
    with tempfile.TemporaryDirectory(prefix="qmlreg-") as folder:
        catalog.write(str(Path(folder, "events")), format=format.upper())
        files = sorted(Path(folder).iterdir())
        if len(files) == 1:
            return files[0].read_bytes()
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as together:
            for file in files:
                together.write(file, file.name)
        return packed.getvalue()


def _first_that_fails(catalog: Any, format: str) -> str:
    """Return the id of the event that a writer fails on, which its errors do not say."""
    for number, event in enumerate(catalog):
        try:
            _written(catalog[number : number + 1], format)
        except Exception:
            return str(event.resource_id)
    return "these events"


def _has_id(event: Any) -> bool:
    return event.resource_id is not None


def _has_time(event: Any) -> bool:
    origin = event.preferred_origin()
    return origin is not None and origin.time is not None


def _has_epicentre(event: Any) -> bool:
    return _has_time(event) and None not in (event.preferred_origin().latitude, event.preferred_origin().longitude)


def _has_tensor(event: Any) -> bool:
    mechanism = event.preferred_focal_mechanism()
    has_components = mechanism and mechanism.moment_tensor and mechanism.moment_tensor.tensor
    return bool(has_components and _has_epicentre(event) and event.preferred_origin().depth is not None)


def _used_picks(event: Any) -> list[Any]:
    weights = _weights(event)
    return [pick for pick in event.picks if pick.time is not None and weights[str(pick.resource_id)] != 0]


def _arrivals(event: Any) -> list[Any]:
    origin = event.preferred_origin()
    return origin.arrivals if origin else []


def _weights(event: Any) -> dict[str, float | None]:
    """Return by its id each pick's weight in the preferred origin, or None. A rejected pick has weight 0."""
    weights: dict[str, float | None] = {str(pick.resource_id): None for pick in event.picks}
    arrivals = _arrivals(event)
    are_weighted = any(arrival.time_weight for arrival in arrivals)
    for arrival in arrivals:
        pick_id = str(arrival.pick_id)
        weights[pick_id] = arrival.time_weight
        if arrival.time_weight is None and are_weighted and is_switched_off(str(arrival.resource_id), pick_id):
            weights[pick_id] = 0
    for pick in event.picks:
        if pick.evaluation_status == "rejected":
            weights[str(pick.resource_id)] = 0
    return weights


def _name_phases(event: Any) -> None:
    """Give each pick the phase of its arrival, since the writers look only at its hint."""
    phases = {str(arrival.pick_id): arrival.phase for arrival in _arrivals(event)}
    for pick in event.picks:
        pick.phase_hint = phases.get(str(pick.resource_id)) or pick.phase_hint


def _prepare_nlloc(event: Any) -> None:
    """Leave out the picks that were switched off, since the writer gives no weights."""
    _name_phases(event)
    event.picks = _used_picks(event)


def _prepare_scml(event: Any) -> None:
    """Keep the writer from dropping a magnitude whose origin the event lacks. SeisComP has each inside an origin."""
    origins = {str(origin.resource_id) for origin in event.origins}
    for magnitude in (*event.magnitudes, *event.station_magnitudes):
        if str(magnitude.origin_id) not in origins:
            magnitude.origin_id = event.preferred_origin_id


def _prepare_nordic(event: Any) -> None:
    """Work around each thing that the writer would garble or make up."""
    _nordic_origins(event)
    _nordic_magnitudes(event)
    _name_phases(event)
    weights = _weights(event)
    for pick in event.picks:
        column = "4" if weights[str(pick.resource_id)] == 0 else " "
        pick.extra = {"nordic_pick_weight": {"value": column, "namespace": KEPT}, **pick.get("extra", {})}
    for amplitude in event.amplitudes:
        amplitude.type = amplitude.type or amplitude.magnitude_hint or "A"
    for mechanism in event.focal_mechanisms:
        mechanism.moment_tensor = None  # Its components would be cut off before their exponents.


class _SixDigits(int):
    def __str__(self) -> str:
        return f"{int(self):06}"


def _nordic_origins(event: Any) -> None:
    """Give the origins times whose fraction has its leading zeros, or the writer makes 12.5 s of 12.05."""
    from obspy import UTCDateTime

    class Time(UTCDateTime):  # type: ignore[misc]
        @property
        def microsecond(self) -> int:
            return _SixDigits(self.datetime.microsecond)

    if _has_epicentre(event):
        event.origins = [origin for origin in event.origins if origin.time is not None]
    else:
        event.origins = [event.preferred_origin()]  # Or the first line of type H would be another's.
    for origin in event.origins:
        vars(origin)["time"] = Time(origin.time)  # Assigning it would make a plain time of it again.


def _nordic_magnitudes(event: Any) -> None:
    """Put the preferred magnitude first, and spell types as the writer knows them. It would take none for Mw."""
    event.magnitudes = [each for each in event.magnitudes if each.mag is not None]
    for magnitude in event.magnitudes:
        written = magnitude.magnitude_type or ""
        if written not in _NORDIC_TYPES:
            # It leaves any other type blank, and warns that this "is not convertible".
            magnitude.magnitude_type = _NORDIC_FAMILIES.get(written[:2].lower(), f"the magnitude type {written!r}")
        if magnitude.resource_id == event.preferred_magnitude_id:
            magnitude.origin_id = event.preferred_origin_id
    event.magnitudes.sort(key=lambda each: each.resource_id != event.preferred_magnitude_id)


def _one_exact_hypocentre(nordic: bytes) -> bytes:
    """Keep only an event's first line of type H. ObsPy writes one for each origin, and reads all as the first's."""
    lines = []
    has_one = False
    for line in nordic.splitlines(keepends=True):
        is_exact = line[79:80] == b"H"
        if not (is_exact and has_one):
            lines.append(line)
        has_one = (has_one or is_exact) and bool(line.strip())
    return b"".join(lines)


def _prepare_cmtsolution(event: Any) -> None:
    """Keep the writer from making up magnitudes, a half duration and a name. The format has 0 for what is unknown."""
    from obspy.core.event import EventDescription, Magnitude, SourceTimeFunction

    body = next((each.mag for each in event.magnitudes if each.magnitude_type in ("mb", "Mb", "MB")), None)
    surface = next((each.mag for each in event.magnitudes if each.magnitude_type in ("ms", "Ms", "MS", "Ms_20")), None)
    event.magnitudes = [
        Magnitude(mag=body or 0, magnitude_type="Mb"),
        Magnitude(mag=surface or 0, magnitude_type="MS"),
    ]
    tensor = event.preferred_focal_mechanism().moment_tensor
    if not (tensor.source_time_function and tensor.source_time_function.duration):
        tensor.source_time_function = SourceTimeFunction(duration=1e-9)  # It would take 0 for none, and write 1.
    event.origins = [
        each for each in event.origins if None not in (each.time, each.latitude, each.longitude, each.depth)
    ]
    if not any(origin.resource_id == tensor.derived_origin_id for origin in event.origins):
        tensor.derived_origin_id = None
    # Of several hypocentres, it takes the first.
    event.origins.sort(key=lambda each: each.resource_id != event.preferred_origin_id)
    code = re.split("[/=]", str(event.resource_id).partition("&")[0].removesuffix("/event"))[-1]
    event.event_descriptions.append(EventDescription(code, "earthquake name"))


class _Demands(NamedTuple):
    """What one of ObsPy's writers needs of an event, and what must be done so that it writes the truth."""

    needs: str
    can_hold: Callable[[Any], object]
    prepare: Callable[[Any], None] = lambda event: None


_WRITERS = {
    "cmtsolution": _Demands("moment tensor with a hypocentre", _has_tensor, _prepare_cmtsolution),
    "kml": _Demands("time and an epicentre", _has_epicentre),
    "nlloc_obs": _Demands("pick that is in use", _used_picks, _prepare_nlloc),
    "nordic": _Demands("time", _has_time, _prepare_nordic),
    "sc3ml": _Demands("publicID", _has_id, _prepare_scml),
    "scml": _Demands("publicID", _has_id, _prepare_scml),
    "shapefile": _Demands("time and an epicentre", _has_epicentre),
}
