"""How pages write times, numbers, names and XML. An absent value is written as nothing."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from difflib import SequenceMatcher
from html import unescape
from os.path import commonprefix

from markupsafe import Markup, escape

from registry.formats.quakeml.schema import REFERENCES, field_of
from registry.formats.quakeml.value_checks import judge
from registry.formats.values import number as read_number
from registry.formats.xml.parsing import Element
from registry.geography import KM_PER_DEGREE
from registry.query.differences import Diff
from registry.query.events import EventRow, region_name, scale
from registry.query.holdings import file_name, source_name
from registry.query.solutions import OriginRow
from registry.times import format_time, parse_time
from registry.web.plots.charts import LOCAL_DEG
from registry.web.plots.svg import count


def when(time: datetime | str | None, length: int = 19) -> str:
    """Write a UTC time, cut to a length: 10 for the day, 22 for hundredths of a second."""
    text = format_time(time) if isinstance(time, datetime) else time or ""
    return text[:length].replace("T", " ")


def fixed(value: float | None, decimals: int = 1) -> str:
    if value is None:
        return ""
    return (f"{value:z.{decimals}f}" if abs(value) < 1e9 else f"{value:.3g}").replace("-", "−")


def brief(value: float | None, digits: int = 4) -> str:
    return "" if value is None else f"{value:.{digits}g}".replace("e+", "e").replace("-", "−")


def stated(value: float | None) -> float | None:
    """Return a count or an uncertainty, unless it is the -1 or -999 that agencies write for "unknown"."""
    return None if value is None or value < 0 else value


def depth(km: float | None) -> str:
    """Give enough decimals that no shallow depth reads as zero."""
    if not km or abs(km) >= 1:
        return fixed(km, 1)
    return fixed(km, 3 if abs(km) < 0.1 else 2)


def is_local(distances_deg: Iterable[float | None]) -> bool:
    return max(filter(None, distances_deg), default=LOCAL_DEG) < LOCAL_DEG


def distance(degrees: float | None, local: bool) -> str:
    """Write a distance: in km for a `local` network, and else in degrees."""
    if degrees is None or degrees < 0:
        return ""
    value = degrees * KM_PER_DEGREE if local else degrees
    decimals = 1 if local else 2
    return fixed(value, decimals + 1 if value < 1 else decimals)


def epicentre(row: EventRow | OriginRow, decimals: int = 2) -> str:
    if row.latitude is None or row.longitude is None:
        return ""
    north, east = (fixed(abs(each), decimals) for each in (row.latitude, row.longitude))
    return f"{north}° {'S' if row.latitude < 0 else 'N'}, {east}° {'W' if row.longitude < 0 else 'E'}"


JUDGED = {"origin": ("time", "latitude", "longitude", "depth"), "magnitude": ("mag",)}
"""By element, the quantities whose doubtful values are marked."""


def doubt(element: str, quantity: str, text: str | None) -> str | None:
    """Return what `check` says of a quantity's value, as QuakeML has it."""
    field = field_of(quantity, "value")
    fault = judge(text, field, field_of(element, quantity)) if text and field else None
    return fault.text if fault else None


def doubts(row: object) -> dict[str, str]:
    """Return, by quantity, what `check` says of the place and the size in a row."""
    depth_km = getattr(row, "depth_km", None)
    values = {name: getattr(row, name, None) for name in ("latitude", "longitude")}
    values |= {"depth": depth_km and depth_km * 1000, "mag": getattr(row, "magnitude", None)}
    texts = {name: f"{value:.12g}" for name, value in values.items() if value is not None}
    said = {name: doubt(element, name, texts.get(name)) for element, names in JUDGED.items() for name in names}
    return {name: text for name, text in said.items() if text}


def facts_of(element: Element, heading: str = "") -> Iterator[tuple[str, str]]:
    """Yield what an element of QuakeML says, as labels and values. The resources in it and its references are not."""
    for child in element.iterchildren("{}*"):
        tag = str(child.tag)
        field = field_of(str(element.tag), tag)
        if field is None or field.type == "reference" or "publicID" in child.attrib:
            continue
        label = _LABELS.get(tag) or f"{heading} {re.sub('(?<=[a-z])(?=[A-Z0-9])', ' ', tag)}".strip().capitalize()
        text = (child.findtext("value") or child.text or "").strip()
        if tag == "waveformID":
            codes = (child.get(f"{name}Code", "") for name in ("network", "station", "location", "channel"))
            yield label, ".".join(codes).strip(".")
        elif text:
            values = [text, *filter(None, [child.findtext("uncertainty", "").strip()])]
            unit = {"deg": "°", None: ""}.get(field.unit, f" {field.unit}")
            if tag == "depth" and None not in map(read_number, values):
                values = [f"{float(each) / 1000:.10g}" for each in values]
                unit = " km"
            elif tag in ("time", "creationTime") and (time := parse_time(text)) is not None:
                values[0] = when(format_time(time), 26).rstrip("0").rstrip(".")
                unit = " s" if len(values) > 1 else ""
            yield label, " ± ".join(values) + unit
        else:
            yield from facts_of(child, "" if tag in _MERE_GROUPS else label)


_MERE_GROUPS = ("creationInfo", "quality", "originUncertainty", "nodalPlanes", "principalAxes")
_LABELS = {"mag": "Magnitude", "waveformID": "Stream", "agencyID": "Agency", "phaseHint": "Phase", "snr": "SNR"}


def marked_change(before: str | None, after: str | None) -> Markup:
    """Write how a value changed. Of a long text, only the words that differ are shown, among their neighbours."""
    old = (before or "").split(" ")
    new = (after or "").split(" ")
    # Matching takes a time that grows with the square of the length, so the equal ends go first.
    start = len(commonprefix([old, new]))
    end = len(commonprefix([old[start:][::-1], new[start:][::-1]]))
    skipped = max(0, start - 5)
    old, new = (each[skipped : len(each) - max(0, end - 5)][:1000] for each in (old, new))
    parts: list[str] = ["…"] if skipped else []
    for action, i, j, k, m in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if action == "equal":
            parts += old[i:j] if j - i <= 11 else [*old[i : i + 5], "…", *old[j - 5 : j]]
            continue
        for tag, words in (("del", old[i:j]), ("ins", new[k:m])):
            if text := " ".join(words):
                parts.append(Markup(f"<{tag}>{{}}</{tag}>").format(text if len(text) < 400 else f"{text[:400]}…"))
    return Markup(" ").join([*parts, "…"] if end > 5 or 1000 in (len(old), len(new)) else parts)


FILTER_NAMES = {
    "starttime": "Start",
    "endtime": "End",
    "updatedafter": "Revised since",
    "text": "Words",
    "minlatitude": "Southern edge",
    "maxlatitude": "Northern edge",
    "latitude": "Latitude",
    "minlongitude": "Western edge",
    "maxlongitude": "Eastern edge",
    "longitude": "Longitude",
    "minradius": "Least radius (°)",
    "maxradius": "Greatest radius (°)",
    "polygon": "Area",
    "mindepth": "Least depth (km)",
    "maxdepth": "Greatest depth (km)",
    "magnitudetype": "Magnitude type",
    "minmagnitude": "Least magnitude",
    "maxmagnitude": "Greatest magnitude",
    "eventtype": "Event type",
    "maxgap": "Greatest gap (°)",
    "maxrms": "Greatest RMS (s)",
    "evaluation_status": "Status",
    "maxhorizontaluncertainty": "Greatest horizontal uncertainty (km)",
    "eventid": "Event",
    "extra": "Custom tag",
    "has_picks": "With picks",
    "has_mechanism": "With a mechanism",
    "has_tensor": "With a moment tensor",
    "include_withdrawn": "Withdrawn too",
    "to_mw": "Converted to Mw",
    "unique": "One report per earthquake",
    "prefer_agency": "Origin from",
    "prefer_magnitude": "Magnitude to show",
    "orderby": "Order",
    **{name: name.title() for name in ("network", "station", "catalog", "contributor", "agency", "authority")},
}
"""What the forms call the filters."""


def explained(error: Exception | str) -> str:
    """Return the library's objection to a filter, with the filters named as the forms name them."""
    message = re.sub(r"^\w+", lambda name: FILTER_NAMES.get(name[0], name[0]), str(error))
    return re.sub(r"(?<= is above | is after )\w+", lambda name: FILTER_NAMES.get(name[0], name[0]).lower(), message)


def typed_number(text: str) -> str:
    """Return a number that has the minus sign which we print with a hyphen. Any other text stays as it is."""
    plain = text.replace("−", "-")
    return text if read_number(plain) is None else plain


def headline(event: EventRow) -> str:
    """Say how large and where. A region that is only a number says less than the epicentre does."""
    magnitude = None if event.magnitude is None else f"{scale(event.magnitude_type) or 'M'} {fixed(event.magnitude)}"
    if event.region and not event.region.isdigit():
        return ", ".join(filter(None, (magnitude, event.region)))
    # Any other type is shown as a tag beside it.
    what = "earthquake" if event.event_type == "earthquake" else "event"
    words = f"{magnitude} {what}" if magnitude else what.capitalize()
    return f"{words} at {epicentre(event)}" if epicentre(event) else words


def summary(diff: Diff) -> str:
    """Say what a revision changed. Where the solution is the same, name the fields that are not."""
    paths = (re.sub(r"\[.*?\](?=/|$)", "", change.path).removesuffix("/value") for change in diff.changes)
    names = list(dict.fromkeys(paths))
    if diff.summary:
        return ", ".join(diff.summary)
    if not names:
        return "no value differs"
    more = " and others" if len(names) > 3 else ""
    return f"only {', '.join(names[:3])}{more}"


def short_id(id: str) -> str:
    """Keep the end of a long id, which is what tells it from its neighbours."""
    return id if len(id) <= 36 else f"…{id[-28:]}"


def short_path(path: str) -> str:
    """Cut each id in the path of a changed field to its last part."""
    return re.sub(r"\[[^\]]*/(?=[^\]/]+\])", "[…", path)


_OF_NUMBERS = (when, fixed, brief, stated, depth, distance, epicentre, scale, doubts)
_OF_TEXTS = (short_path, short_id, source_name, file_name, headline, summary, marked_change)
FILTERS = {each.__name__: each for each in (*_OF_NUMBERS, *_OF_TEXTS)} | {"number": count, "region": region_name}


_TOKEN = re.compile(
    r"""(?P<remark><!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z))
    |(?P<open></?)(?P<name>[^\s<>/!]+)(?P<attributes>(?:[^<>"']|"[^"]*"|'[^']*')*+)>
    |(?P<text><!\[CDATA\[.*?(?:\]\]>|\Z)|[^<]+|<)""",
    re.DOTALL | re.VERBOSE,
)
_ATTRIBUTE = re.compile(r"""(?<!\S)([^\s=]+)(\s*=\s*)(["'])(.*?)\3""", re.DOTALL)

Linker = Callable[[str, str | None], str]
"""Gives the address for an id and the kind that it should be of; None for what lives outside QuakeML."""


def highlight(xml: str, link: Linker) -> Markup:
    """Mark up XML as it was written, with a link on each id and reference. It may be cut short anywhere."""
    parts: list[str] = []
    inside = ""
    for token in _TOKEN.finditer(xml):
        if token["remark"]:
            parts.append(f'<span class="x-remark">{escape(token[0])}</span>')
        elif token["name"]:
            name = token["name"].rpartition(":")[2]
            attributes = _attributes(token["attributes"], name, link)
            parts.append(f'<span class="x-tag">{escape(token["open"] + token["name"])}{attributes}&gt;</span>')
            inside = name if token["open"] == "<" and not token[0].endswith("/>") else ""
        elif inside in REFERENCES or inside == "waveformID":
            parts.append(_linked(token[0], REFERENCES.get(inside), link))
        else:
            parts.append(escape(token[0]))
    return Markup("".join(parts))


def _attributes(text: str, element: str, link: Linker) -> str:
    parts = []
    done = 0
    for found in _ATTRIBUTE.finditer(text):
        name, equals, quote, value = found.groups()
        is_id = name == "publicID" or (name, element) == ("id", "comment")
        shown = _linked(value, element, link) if is_id else escape(value)
        parts.append(f'{escape(text[done : found.start()])}<span class="x-name">{escape(name)}</span>{equals}')
        parts.append(f'<span class="x-value">{escape(quote)}{shown}{escape(quote)}</span>')
        done = found.end()
    return "".join(parts) + str(escape(text[done:]))


def _linked(written: str, kind: str | None, link: Linker) -> str:
    target = (written[9:].removesuffix("]]>") if written.startswith("<![CDATA[") else unescape(written)).strip()
    return f'<a href="{escape(link(target, kind))}">{escape(written)}</a>' if target else str(escape(written))
