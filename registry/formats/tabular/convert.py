"""Turn a table into events."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from html import unescape
from operator import itemgetter

from registry.formats.conversions import Conversion
from registry.formats.tabular.account import Account
from registry.formats.tabular.events import Writer
from registry.formats.tabular.headings import TIMES
from registry.formats.tabular.layout import Layout
from registry.formats.tabular.naming import is_code
from registry.formats.tabular.placing import lay_out
from registry.formats.tabular.producers import producer_of
from registry.formats.tabular.rows import Piece, Table, batches
from registry.formats.tabular.searching import is_row
from registry.formats.tabular.survey import settle
from registry.formats.xml.dialects import EQXML_MARKS

NAMESPACES = {"eqxml": EQXML_MARKS}
"""Its marks say that an event is not public."""

_REMEMBERED_ROWS = 100_000


def events_of(table: Table, conversion: Conversion) -> Iterator[str]:
    options, account = conversion.options, Account(table, conversion)
    layout = lay_out(table, options.get("column", {}))
    layout.magnitude_type = options.get("magnitude_type", "")
    producer = producer_of(layout, table)
    if producer == "aqms":
        layout.keep_as_tag("minimum_distance_deg")  # Its dmin is in kilometres.
    conventions = settle(table, layout, producer, options, account.doubt)
    writer = Writer(layout, conventions, producer, options.get("authority"), _fewest_cells(table, layout))
    with closing(conversion.spread(writer, _pieces(table, layout))) as results:
        for events in map(account.add, results):
            if events and account.events == len(events):
                conversion.columns = (conversion.columns or {}) | _explained(table, writer, events[0])
            yield from events
    account.close()


def _pieces(table: Table, layout: Layout) -> Iterator[Piece]:
    """Rows that differ, but not in time or place, must not get one id. A row that is merely repeated must."""
    place = [layout.columns[name] for name in (*TIMES, "latitude", "longitude") if name in layout.columns]
    key, last, code = itemgetter(*place), max(place), layout.columns.get("id")
    places, rows = Counter[int](), dict[int, int]()

    def twins(cells: list[str]) -> int:
        if len(cells) <= max(last, code or 0) or (code is not None and is_code(cells[code])):
            return 0
        if (whole := hash(tuple(cells))) not in rows:
            if len(rows) == _REMEMBERED_ROWS:
                places.clear()
                rows.clear()
            rows[whole] = places[own := hash(key(cells))]
            places[own] += 1
        return rows[whole]

    for batch in batches(table.rows()):
        yield Piece(batch, [twins(cells) for _, cells in batch])


def _fewest_cells(table: Table, layout: Layout) -> int:
    """A row may stop early only in a table that never writes out the empty cells at a row's end."""
    rows = [cells for cells in table.sample if is_row(cells)]
    width = max((n + 1 for n, text in enumerate(table.headings) if text), default=0)
    if layout.repeats_from:
        return layout.repeats_from
    if table.spaced or any(len(cells) >= width and not cells[width - 1] for cells in rows):
        return width
    needed = [*TIMES, "latitude", "longitude"]
    if sum(len(cells) < width for cells in rows) < 2:
        needed += "id", "depth_km", "magnitude"
        if all(len(cells) >= width for cells in rows[:-1]) and table.ends_in_mid_line:
            return width
    return 1 + max(layout.columns.get(name, 0) for name in needed)


def _explained(table: Table, writer: Writer, first_event: str) -> dict[str, str]:
    """Say how each column is read."""
    layout, conventions = writer.layout, writer.conventions
    clock = conventions.clock
    order = {"dmy": ", day first", "mdy": ", month first"}.get(clock.order or "", "")
    details = {"id": ", as in " + unescape(first_event.split('"', 2)[1])}
    details["depth_km"] = ", in kilometres" if conventions.depth_power else ", in metres"
    details["date" if "date" in layout.columns else "time"] = order
    zoned = next(name for name in ("time", "hour", "date", "year", "decimal_year") if name in layout.columns)
    details[zoned] = f"{details.get(zoned, '')}, in {clock.zone or 'UTC'} unless it states a zone"
    meanings = {n: f"custom tag kept:{tag}" for n, tag in layout.kept.items()}
    for name, n in layout.columns.items():
        meanings[n] = f"{name}{details.get(name, '')}{', with the opposite sign' * (name in layout.negated)}"
    for scale in layout.scales:
        meanings[scale.value] = f"magnitude of type {scale.type}"
        if scale.uncertainty is not None:
            meanings[scale.uncertainty] = f"uncertainty of {scale.type}"
    if start := layout.repeats_from:
        meanings |= {start + n: f"{part} of each magnitude" for n, part in enumerate(("author", "type", "value"))}
    names = [
        text if text and table.headings.count(text) == 1 else f"{text} (column {n + 1})".lstrip()
        for n, text in enumerate(table.headings)
    ]
    sheet = f"{table.sheet}: " if table.sheet else ""
    used = (n for n, text in enumerate(table.headings) if text or table.values(n))
    return {sheet + names[n]: meanings.get(n, "passed over, as row numbers") for n in used}
