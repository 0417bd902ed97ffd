"""What a user can say on how documents are to be read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypedDict, Unpack

from registry.errors import UsageError
from registry.formats.conversions import Options
from registry.formats.supported import FORMATS
from registry.formats.values import zone_named


class How(TypedDict, total=False):
    as_: str | None
    authority: str | None
    column: Mapping[str, str | Sequence[str]] | Iterable[str] | str | None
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


def _columns(given: Mapping[str, str | Sequence[str]] | Iterable[str] | str) -> dict[str, str]:
    """Return the heading of each field. Several for the magnitude are joined by commas."""
    if isinstance(given, Mapping):
        given = [f"{field}={each}" for field, named in given.items() for each in _as_list(named)]
    columns: dict[str, str] = {}
    for pair in [given] if isinstance(given, str) else given:
        name, equals, heading = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise UsageError(f"column: write {pair!r} as FIELD=HEADING, such as magnitude=ML")
        field = _field(name)
        earlier = columns.setdefault(field, heading)
        if earlier != heading and not (field == "magnitude" and earlier and heading):
            raise UsageError(f"column: {field} is given twice")
        if earlier != heading:
            columns[field] = f"{earlier},{heading}"
    if "time_format" in columns:
        _check_time_format(columns["time_format"])
    return columns


def _as_list(named: object) -> Sequence[object]:
    return named if isinstance(named, list | tuple) else [named]


def _field(name: str) -> str:
    """Return the field, or the type of magnitude, that stands before the = of --column."""
    from registry.formats.tabular import headings

    if name in (*headings.FIELDS, *headings.PARTS_OF_ANGLES, "time_format"):
        return name
    found = headings.heading(name)
    field = found.field or (found.scale if found.scale != "M" else None)
    if field is None:
        choices = f"{', '.join(headings.FIELDS)}, time_format, or a type of magnitude such as Mw"
        raise UsageError(f"column: the field {name!r} is not one of {choices}")
    return field


def _check_time_format(text: str) -> None:
    from registry.formats.tabular.clocks import COUNTS

    codes = re.findall("%(.?)", text)
    is_pattern = set(codes) <= set("YymbBdjHIpMSfzaA") and len(set(codes)) == len(codes) and {"Y", "y"} & set(codes)
    if not (is_pattern or text in COUNTS):
        choices = f"a pattern with the year, such as '%Y%m%d %H%M%S', or one of {', '.join(COUNTS)}"
        raise UsageError(f"column: the time_format {text!r} is not {choices}")
