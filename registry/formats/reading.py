"""What a user can say on how documents are to be read."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, timedelta, timezone, tzinfo
from typing import NamedTuple, TypedDict, Unpack
from zoneinfo import ZoneInfo

from registry.errors import UsageError
from registry.formats.conversions import Options
from registry.formats.supported import FORMATS

_OFFSET = re.compile(r"(?:UTC|GMT)?([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE | re.ASCII)


class How(TypedDict, total=False):
    as_: str | None
    authority: str | None
    column: Mapping[str, str] | Iterable[str] | str | None
    depth_unit: str | None
    timezone: str | None
    date_order: str | None
    magnitude_type: str | None
    mint: str | None


class Reading(NamedTuple):
    """The options have the keys of `How`. `column` is a dict from field to heading, and the others are text."""

    format: str | None = None
    options: Options | None = None


UNTOLD = Reading()


def reading(**how: Unpack[How]) -> Reading:
    """Check what was said, and give it one spelling."""
    if unknown := sorted(how.keys() - How.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    options: dict[str, object] = {}
    if (authority := how.get("authority")) is not None:
        options["authority"] = _authority(authority)
    if column := how.get("column"):
        options["column"] = _columns(column)
    if (unit := how.get("depth_unit")) is not None:
        options["depth_unit"] = _one_of("depth-unit", unit, ("km", "m"))
    if (zone := how.get("timezone")) is not None:
        zone_named(zone)
        options["timezone"] = zone
    if (order := how.get("date_order")) is not None:
        options["date_order"] = _one_of("date-order", order, ("dmy", "mdy", "ymd"))
    if (magnitude_type := how.get("magnitude_type")) is not None:
        options["magnitude_type"] = _magnitude_type(magnitude_type)
    if (minting := how.get("mint")) is not None:
        options["mint"] = _minting_authority(minting)
    name = how.get("as_")
    return Reading(None if name is None else _format(name), options or None)


def _format(name: str) -> str:
    offered = [each for each in FORMATS.values() if each.holds in ("events", "stations")]
    for format in offered:
        if name.lower() in (format.name, *format.aliases):
            return format.name
    raise UsageError(f"as: {name!r} is not one of {', '.join(each.name for each in offered)}")


def _one_of(option: str, value: str, choices: tuple[str, ...]) -> str:
    if value.lower() not in choices:
        raise UsageError(f"{option}: {value!r} is not one of {', '.join(choices)}")
    return value.lower()


def _authority(text: str) -> str:
    if not re.fullmatch(r"(?:(?:smi|quakeml):)?[A-Za-z0-9][\w.\-]{2,}(?:/[\w.\-/?=&]*)?", text, re.ASCII):
        forms = "an agency such as ISC, a name such as org.example, or the start of an id such as smi:org.example/ev/"
        raise UsageError(f"authority: {text!r} cannot start an identifier; give {forms}")
    return text


def _minting_authority(text: str) -> str:
    name = text.strip().lower().removeprefix("smi:").removeprefix("quakeml:").removesuffix("/")
    if name == "local" or not re.fullmatch(r"[a-z0-9][a-z0-9.\-_]{2,}", name):
        raise UsageError(f"mint: {text!r} is no authority to give ids to; write one such as org.example")
    return name


def _magnitude_type(text: str) -> str:
    """Check a type, to which QuakeML allows 32 characters. Its case counts, as mb is not mB."""
    name = text.strip()
    if not (0 < len(name) <= 32 and name.isprintable()):
        raise UsageError(f"magnitude-type: {text!r} is no type; give one of up to 32 characters, such as ML or Mw")
    return name


def _columns(given: Mapping[str, str] | Iterable[str] | str) -> dict[str, str]:
    from registry.formats.tabular import headings

    if isinstance(given, Mapping):
        given = [f"{field}={heading}" for field, heading in given.items()]
    columns: dict[str, str] = {}
    for pair in [given] if isinstance(given, str) else given:
        field, equals, heading = (part.strip() for part in pair.partition("="))
        if not (field and equals):
            raise UsageError(f"column: write {pair!r} as FIELD=HEADING, such as magnitude=ML")
        known = field if field in headings.FIELDS else headings.heading(field).field
        if known is None:
            raise UsageError(f"column: the field {field!r} is not one of {', '.join(headings.FIELDS)}")
        if columns.setdefault(known, heading) != heading:
            raise UsageError(f"column: {known} is given twice")
    return columns


def zone_named(name: str) -> tzinfo:
    """Return the zone that --timezone names, such as Asia/Tokyo or +09:00."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (offset := _OFFSET.fullmatch(name)) and int(offset[2]) < 24:
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        raise UsageError(f"timezone: {name!r} is unknown; write it like Asia/Tokyo, +09:00 or UTC") from None
