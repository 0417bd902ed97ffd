"""Hand events over to ObsPy, as a Catalog or to one of its writers."""

import io
import re
import tempfile
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lxml import etree

from registry.errors import RegistryError
from registry.export import xml
from registry.export.extras import need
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


def to_obspy(xml: bytes) -> Any:
    """Read a document of ours as an ObsPy Catalog that has every one of its events."""
    obspy = need("obspy", "obspy")
    # ObsPy takes a value that an XML comment interrupts to end there.
    root = etree.fromstring(xml, etree.XMLParser(remove_comments=True, remove_pis=True, resolve_entities=False))
    events = [each for each in root[0] if kind_of(each.tag) == "event"]
    unlisted = Counter(filter(None, map(_make_readable, events)))
    absent = [name for event in events if (name := _drop_unreadable(event))]
    try:
        catalog = obspy.read_events(io.BytesIO(etree.tostring(root)), format="QUAKEML")
    except Exception as error:
        raise RegistryError(
            f"ObsPy cannot read these events: {error}; `qmlreg findings --full` lists odd values"
        ) from error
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
        more = f" and {len(absent) - _MOST_NAMED} more events" * (len(absent) > _MOST_NAMED)
        listed = "; ".join(absent[:_MOST_NAMED])
        warnings.warn(f"ObsPy takes only finite numbers, so it is not given {listed}{more}", stacklevel=4)
    return catalog


def _drop_unreadable(event: Element) -> str | None:
    """Respell the times that ObsPy misreads, and take out numbers that are not finite. Say which those were."""
    dropped = []
    for element in list(event.iter(f"{{{BED}}}*")):
        text, parent = (element.text or "").strip(), element.getparent()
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


def write(format: str, store: Store, criteria: Criteria) -> Iterator[bytes]:
    """ObsPy holds all events in memory. A format of several files, as a shapefile is, comes as a zip file."""
    need("obspy", "obspy")
    catalog = to_obspy(b"".join(xml.quakeml(store, criteria)))
    with tempfile.TemporaryDirectory(prefix="qmlreg-") as folder:
        try:
            catalog.write(str(Path(folder, "events")), format=format.upper())
        except Exception as error:
            raise RegistryError(f"ObsPy cannot write these events as {format}: {error}") from error
        files = sorted(Path(folder).iterdir())
        if not files:
            raise RegistryError(f"ObsPy wrote nothing of these events as {format}")
        if len(files) == 1:
            yield files[0].read_bytes()
            return
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as together:
            for file in files:
                together.write(file, file.name)
        yield packed.getvalue()
