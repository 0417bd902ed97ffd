"""Name events and their elements in a few words."""

from registry.formats.xml.parsing import Element
from registry.index.events import Summary
from registry.query.events import EventRow
from registry.times import optional_datetime


def region_name(region: str | None) -> str | None:
    """Some agencies give a region only by its number."""
    return f"region {region}" if region and region.isdigit() else region


def event_title(event: EventRow | Summary) -> str:
    time = event.time if isinstance(event, EventRow) else optional_datetime(event.time_us)
    size = None if event.magnitude is None else f"{event.magnitude_type or 'M'} {event.magnitude:g}"
    words = " ".join(filter(None, (size, event.event_type or "event")))
    return ", ".join(filter(None, (words, region_name(event.region), time.date().isoformat() if time else None)))


def element_title(kind: str, element: Element) -> str:
    stream = element.find("waveformID")
    codes = () if stream is None else (stream.get("networkCode"), stream.get("stationCode"))
    station = ".".join(filter(None, codes))
    details = map(element.findtext, ("phase", "phaseHint", "type", "mag/value"))
    return " ".join(filter(None, (kind, *(text and text.strip() for text in details), station and f"at {station}")))
