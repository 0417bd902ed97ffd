"""Decide which options a table heeds, and refuse one that needs more with the options that settle it."""

import shlex
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from registry.errors import UnreadableError, UsageError
from registry.formats.conversions import Conversion, Options
from registry.formats.tabular import clocks
from registry.formats.tabular.headings import TIMES, column_named, heading
from registry.formats.tabular.ids import agency_of, producer_of
from registry.formats.tabular.layout import Layout, columns_listed, lacking, lay_out
from registry.formats.tabular.rows import Table, is_data
from registry.formats.tabular.spellings import is_code
from registry.formats.tabular.survey import Conventions, Doubt, survey, zone_in_title

WITH_LOCAL_TIMES = ("koeri",)
_WITH_EITHER_UNIT = ("seismostats",)


class Settled(NamedTuple):
    """All that is known of a table as a whole."""

    layout: Layout
    producer: str | None
    options: Options
    conventions: Conventions


def settle(table: Table, conversion: Conversion) -> Settled:
    """Lay out and survey a table, or refuse it with all its doubts and the options that settle them."""
    columns = _heeded_columns(table, conversion)
    layout = lay_out(table, columns)
    options = {**_heeded_options(table, layout, producer_of(layout, table), conversion), "column": columns}
    try:
        return _surveyed(table, layout, options)
    except Doubt as doubt:
        raise _refusal(table, options, doubt) from None


def _surveyed(table: Table, layout: Layout, options: Options) -> Settled:
    producer = producer_of(layout, table)
    return Settled(layout, producer, options, survey(table, layout, producer, options))


def _refusal(table: Table, told: Options, first: Doubt) -> UnreadableError:
    """Try the options that each doubt suggests until none is left, so that one command settles them all.

    The options end the message, on a line of their own, of which `qmlreg ingest` makes a command.
    """
    doubts = [first]
    tried = [told]
    while (options := _together(tried[-1], doubts[-1].options)) not in tried:
        tried.append(options)
        try:
            _surveyed(table, lay_out(table, options["column"]), options)
        except Doubt as doubt:
            doubts.append(doubt)
        except (UnreadableError, UsageError):
            break  # A suggestion has a blank, such as ZONE, for the user to fill in.
    cause = "; it ".join(dict.fromkeys(doubt.cause for doubt in doubts))
    if len(tried) == 1:
        return UnreadableError(cause, line=first.line)
    remedy = f"{_supposing(table, told, options)}, give {shlex.join(_as_arguments(options))}"
    return UnreadableError(f"{cause}\n  {remedy}", line=first.line)


def _together(options: Options, more: Options) -> Options:
    return {**options, **more, "column": {**options["column"], **more.get("column", {})}}


def _supposing(table: Table, told: Options, options: Options) -> str:
    """Show what the first row has in each column that is guessed, and what it lacks, for a user to check."""
    first_row = next(filter(is_data, table.sample), [])
    headings = list(map(heading, table.headings))
    examples = []
    for field, text in options["column"].items():
        is_guessed = text and field != "time_format" and told["column"].get(field) != text
        column = column_named(headings, text.removeprefix("-")) if is_guessed else None
        if column is not None and any(first_row[column : column + 1]):
            sign = "minus " if text.startswith("-") else ""
            examples.append(f"{field.removesuffix('_km')} {sign}{first_row[column][:40]!r}")
    if options["column"] != told["column"] and "HEADING" not in options["column"].values():
        layout = lay_out(table, options["column"])
        found = {"depth": layout.has_any("depth_km"), "magnitude": layout.magnitude_columns() or layout.repeats_from}
        examples += [f"no {name}" for name in found if not found[name]]
    return f"If it starts with {', '.join(examples)}" if examples else "To settle that"


def _as_arguments(options: Mapping[str, Any]) -> list[str]:
    """Spell options as the command line does."""
    arguments = []
    for field, text in options["column"].items():
        arguments += ["--column", f"{field}={text}"]
    for name, value in options.items():
        if isinstance(value, str):
            flag = f"--{name.replace('_', '-')}"
            arguments += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return arguments


# An option that was given for several files goes only where the matter is open.


def _heeded_columns(table: Table, conversion: Conversion) -> Mapping[str, str]:
    """Return what --column says of this table."""
    headings = [heading(text) for text in table.headings]

    def is_missing(text: str) -> bool:
        return bool(text) and None in columns_listed(headings, text.removeprefix("-"))

    told: Mapping[str, str] = conversion.options.get("column", {})
    told = {field: text for field, text in told.items() if not (text in table.other_sheets and is_missing(text))}
    if not (told and conversion.among_others):
        return told
    own = lay_out(table, {})
    has_enough = not lacking(own, table)
    if has_enough and producer_of(own, table):
        conversion.decline("column", "its producer is known")
        return {}
    heeded = {}
    for field, text in told.items():
        name = text.removeprefix("-")
        if field != "time_format" and is_missing(text):
            conversion.decline(f"column {field}", f"it has no column {name!r}")
        elif has_enough and (not name or name.isdigit()) and _has_field(own, field):
            conversion.decline(f"column {field}", "its headings say where that is")
        elif has_enough and field == "time_format" and table.columns[own.date_column()].holds(clocks.has_date):
            conversion.decline(f"column {field}", "its dates can be read")
        else:
            heeded[field] = text
    return heeded


def _has_field(layout: Layout, field: str) -> bool:
    return field in layout.columns or field in TIMES or (field == "magnitude" and bool(layout.scales))


def _heeded_options(table: Table, layout: Layout, producer: str | None, conversion: Conversion) -> Options:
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
    is_in_utc = "utc" in units or producer not in (None, *WITH_LOCAL_TIMES)
    return is_in_utc and "local" not in units and not zone_in_title(table)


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
    if "time" in lacking(layout, table):
        return False
    shown = table.columns[layout.date_column()].kinds(clocks.order_shown)
    return bool(shown) if order == "ymd" else bool(shown.keys() - {order, "either"})
