"""Decide which options a table heeds. One that was given for several files goes only where the matter is open."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress

from registry.errors import UnreadableError
from registry.formats.conversions import Conversion, Options
from registry.formats.tabular import clocks
from registry.formats.tabular.headings import TIMES, column_named, heading
from registry.formats.tabular.ids import agency_of, producer_of
from registry.formats.tabular.layout import Layout, lay_out
from registry.formats.tabular.rows import Table
from registry.formats.tabular.spellings import is_code
from registry.formats.tabular.survey import LOCAL_TIME

_WITH_LOCAL_TIMES = ("koeri",)
_WITH_EITHER_UNIT = ("seismostats",)


def heeded_columns(table: Table, conversion: Conversion) -> Mapping[str, str]:
    """Return what --column says of this table."""
    told: Mapping[str, str] = conversion.options.get("column", {})
    if not (told and conversion.among_others):
        return told
    own = None
    with suppress(UnreadableError):
        own = lay_out(table, {})
    if own and producer_of(own, table):
        conversion.decline("column", "its producer is known")
        return {}
    headings = [heading(text) for text in table.headings]
    heeded = {}
    for field, text in told.items():
        name = text.removeprefix("-")
        if name and column_named(headings, name) is None:
            conversion.decline(f"column {field}", f"it has no column {name!r}")
        elif own and (not name or name.isdigit()) and _has_field(own, field):
            conversion.decline(f"column {field}", "its headings say where that is")
        else:
            heeded[field] = text
    return heeded


def _has_field(layout: Layout, field: str) -> bool:
    return field in layout.columns or field in TIMES or (field == "magnitude" and bool(layout.scales))


def heeded_options(table: Table, layout: Layout, producer: str | None, conversion: Conversion) -> Options:
    """Return the options, without those that would overrule what the table states."""
    options = dict(conversion.options)
    if "timezone" in options and _states_its_zone(table, layout, producer):
        del options["timezone"]
        conversion.remark("--timezone has no effect on it, as its format or its headings state the zone")
    if not conversion.among_others:
        return options
    if "depth_unit" in options and _states_its_depth_unit(layout, producer):
        del options["depth_unit"]
        conversion.decline("depth-unit", "its format or its heading states the unit")
    if "authority" in options and _has_an_agencys_codes(table, layout, producer):
        del options["authority"]
        conversion.decline("authority", "its producer is known")
    if "date_order" in options and _shows_another_order(table, layout, options["date_order"]):
        del options["date_order"]
        conversion.decline("date-order", "its dates show their order")
    return options


def _states_its_zone(table: Table, layout: Layout, producer: str | None) -> bool:
    """Say whether the headings or the format fix the zone, and nothing in the file says otherwise."""
    units = [layout.heading(name).unit or "" for name in TIMES]
    if any(unit.startswith(("+", "-")) for unit in units):
        return True
    is_in_utc = "utc" in units or producer not in (None, *_WITH_LOCAL_TIMES)
    return is_in_utc and "local" not in units and not LOCAL_TIME.search(table.preamble)


def _states_its_depth_unit(layout: Layout, producer: str | None) -> bool:
    return layout.heading("depth_km").unit in ("km", "m") or producer not in (None, *_WITH_EITHER_UNIT)


def _has_an_agencys_codes(table: Table, layout: Layout, producer: str | None) -> bool:
    for cells in table.sample if "id" in layout.columns else ():
        by_name = dict(zip(layout.names, cells, strict=False))
        code = by_name.get(layout.heading("id").name, "")
        if is_code(code) and agency_of(code, producer, defaultdict(str, by_name).__getitem__):
            return True
    return False


def _shows_another_order(table: Table, layout: Layout, order: str) -> bool:
    """Say whether a date with a full year would have a month above 12."""
    column = layout.date_column()
    dates = (clocks.split_date(cells[column])[0] for _, cells in table.rows() if column < len(cells))
    unordered = (date for date in dates if date and not (date.order or date.short_year))
    return any(order == "ymd" or date.numbers[order.index("m")] > 12 for date in unordered)
