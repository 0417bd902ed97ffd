"""Say how a table was read: in a few lines, and for each column."""

from html import unescape

from lxml import etree

from registry.formats.tabular.headings import TIMES
from registry.formats.tabular.layout import Layout
from registry.formats.tabular.rows import Table
from registry.formats.tabular.survey import Conventions

_ORDERS = {"dmy": ", day first", "mdy": ", month first"}
_MOST_LISTED = 12


def summary(table: Table, layout: Layout, conventions: Conventions, first_event: str) -> dict[str, str]:
    """Return what was taken for the time, place, depth and magnitude, the first event, and what was only kept."""

    def named(*fields: str) -> str:
        columns = dict.fromkeys(layout.columns[field] for field in fields if field in layout.columns)
        signs = ", with the opposite sign" if layout.negated.intersection(fields) else ""
        return ", ".join(map(layout.quoted, sorted(columns))) + signs

    if layout.pair:
        place = f"{named('latitude')}, as {layout.pair.replace('_', ' and ')}"
    else:
        place = "; ".join(f"{field} {named(field)}" for field in ("latitude", "longitude") if named(field))
    kept = [layout.quoted(column) for column in layout.kept if table.columns[column].forms]
    more = f" and {len(kept) - _MOST_LISTED} more" if len(kept) > _MOST_LISTED else ""
    lines = {
        "sheet": table.sheet,
        "time": named(*TIMES) + _how_times_are_read(layout, conventions),
        "place": place or "none",
        "depth": named("depth_km") + _depth_unit(conventions) if named("depth_km") else "none",
        "magnitude": ", ".join(map(layout.quoted, layout.magnitude_columns())) or "none",
        "first event": _in_words(first_event),
        "only kept": ", ".join(kept[:_MOST_LISTED]) + more,
    }
    return {label: text for label, text in lines.items() if text}


def _how_times_are_read(layout: Layout, conventions: Conventions) -> str:
    form = f", as {layout.time_format}" if layout.time_format else _ORDERS.get(conventions.time_reader.order or "", "")
    return f"{form}, {conventions.zone_in_words}"


def _depth_unit(conventions: Conventions) -> str:
    return ", in kilometres" if conventions.depth_power else ", in metres"


def _in_words(event: str) -> str:
    """Return the time, place, depth and magnitudes that an event's XML has."""
    # Its prefixes are declared around it, so that alone it needs a lenient parser.
    element = etree.fromstring(event, etree.XMLParser(recover=True))
    parts = [element.findtext("origin/time/value")]
    for name in ("latitude", "longitude"):
        parts += [f"{name} {value.text}" for value in element.iterfind(f"origin/{name}/value")]
    parts += [f"depth {float(value.text or 0) / 1000:g} km" for value in element.iterfind("origin/depth/value")]
    for magnitude in element.iterfind("magnitude"):
        parts.append(f"{magnitude.findtext('type') or 'magnitude'} {magnitude.findtext('mag/value')}")
    return ", ".join(filter(None, parts))


def explained_columns(table: Table, layout: Layout, conventions: Conventions, first_event: str) -> dict[str, str]:
    """Say for each heading how its column is read, as `ingest --dry-run` shows it."""
    meanings = _meanings(layout, conventions, first_event)
    sheet = f"{table.sheet}: " if table.sheet else ""
    explained = {}
    for column, text in enumerate(table.headings):
        if not text and not table.columns[column].forms:
            continue
        is_unique = text and table.headings.count(text) == 1
        label = text if is_unique else f"{text} (column {column + 1})".lstrip()
        explained[sheet + label] = meanings.get(column, "passed over, as row numbers")
    return explained


def _meanings(layout: Layout, conventions: Conventions, first_event: str) -> dict[int, str]:
    """Return what each column is taken for, in words."""
    first_id = unescape(first_event.split('"', 2)[1])
    details = {"id": f", as in {first_id}", "depth_km": _depth_unit(conventions)}
    meanings = {column: f"custom tag kept:{tag}" for column, tag in layout.kept.items()}
    for field, column in layout.columns.items():
        sign = ", with the opposite sign" if field in layout.negated else ""
        meanings[column] = field + details.get(field, "") + sign
    meanings[layout.date_column()] += _how_times_are_read(layout, conventions)
    if layout.pair:
        meanings[layout.columns["latitude"]] = layout.pair
    for scale in layout.scales:
        meanings[scale.column] = f"magnitude of type {scale.type}" if scale.type else "magnitude"
        if scale.uncertainty_column is not None:
            meanings[scale.uncertainty_column] = f"uncertainty of {scale.type}"
    if layout.repeats_from:
        for column, part in enumerate(("author", "type", "value"), layout.repeats_from):
            meanings[column] = f"{part} of each magnitude"
    return meanings
