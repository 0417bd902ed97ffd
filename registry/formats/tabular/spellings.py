"""Read a cell's number, angle, code or listed word, however tables spell it.

A number comes back as text that XML takes, with the digits that it had.
"""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from registry.formats import lines
from registry.formats.lines import Misread
from registry.formats.quakeml.vocabulary import (
    DEPTH_TYPES,
    EVALUATION_MODES,
    EVALUATION_STATUSES,
    EVENT_TYPES,
    IMS_TYPES,
)
from registry.formats.values import listed

_BLANK_SIGNS = ("", "-", "--", "---", "–", "—", "?", "*", ".")
_BLANK_WORDS = ("NaN", "NaT", "NA", "N/A", "#N/A", "Null", "None", "<NA>")
BLANKS = frozenset([*_BLANK_SIGNS, *_BLANK_WORDS, *map(str.lower, _BLANK_WORDS), *map(str.upper, _BLANK_WORDS)])
"""What stands for no value."""

_WIDE_DIGITS = re.compile("[０-９．－：／]")
_is_plain = re.compile(r"-?\d{1,15}(?:\.\d{1,30})?", re.ASCII).fullmatch
_IN_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "’": "'", "′": "'", "″": '"', "º": "°"})
_PART = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_ANGLE = re.compile(
    rf"""([NSEW+-]?)\s*{_PART}\s*(?:°|[°: ]\s*{_PART}\s*(?:'|[': ]\s*{_PART}\s*(?:"|'')?)?)?\s*([NSEW]?)""", re.ASCII
)
"""A sign or hemisphere, the degrees, minutes and seconds, and a hemisphere."""
_WITH_TYPE = re.compile(r"(?:([Mm][A-Za-z]{0,4}) ?=? ?)?(-?[\d.,]+)(?: ?([Mm][A-Za-z]{0,4}))?")
"""A magnitude, with its type before or after it."""
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+")
_FORMATTED = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}(?:[,\s]\d{3})+)(?:\.0+)?"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}(?:[.\s]\d{3})+)(?:,0+)?"),
}
"""For each decimal mark, a number that was an id before a spreadsheet or pandas formatted it."""

DELETED = "not existing"

_OTHER_WORDS = {
    "eq": "earthquake",
    **dict.fromkeys(("qb", "quarry"), "quarry blast"),
    "ex": "explosion",
    "rockburst": "rock burst",
    "induced earthquake": "induced or triggered event",
    "meteor impact": "meteorite",
}
_OF_SEISCOMP = ("not locatable", "outside of network interest", "duplicate", "other", "volcano-", "volcanic ", "lahar")

AQMS_PRODUCERS = ("aqms", "scedc")
"""Their tables have the codes of AQMS, which the US regional networks run."""
AQMS_STATUSES = {"A": "automatic", "H": "reviewed", "F": "final"}
AQMS_TYPES = {"le": "earthquake", "re": "earthquake", "sn": "sonic boom", "nt": "nuclear explosion"}
AQMS_MAGNITUDES = {code: f"M{code}" for code in ("b", "c", "d", "e", "h", "l", "lr", "s", "w")}
NO_MAGNITUDE_TYPES = frozenset({"n", "un", "unk"})
"""With one of these, a magnitude of 0 is none."""


def narrowed(text: str) -> str:
    """Turn the full-width digits and signs of East Asian text into plain ones."""
    return _WIDE_DIGITS.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)


def unguarded(text: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running text as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


# Numbers


def number(text: str, decimal_mark: str | None = None) -> str:
    """Read a number. Give the table's `decimal_mark` for one that can reach a thousand."""
    if decimal_mark != "," and _is_plain(text):
        return text
    plain = text.translate(_SIGNS).removeprefix("'")
    if decimal_mark:
        if ambiguous := _IN_THOUSANDS.fullmatch(plain):
            if ambiguous[1] != decimal_mark:
                raise Misread(f"{text!r} could have a decimal mark or a thousands separator")
        elif grouped := _GROUPED.fullmatch(plain):
            plain = plain.replace(grouped[1], "")
    plain = plain.replace(",", ".")
    if not lines.is_number(plain):
        raise Misread(f"{text[:40]!r} is not a number")
    return plain if _is_plain(plain) else f"{Decimal(plain):f}"


def as_float(text: str) -> float | None:
    """Return the value of a cell that `number` can read, and None for any other."""
    try:
        return float(number(text))
    except Misread:
        return None


def count(text: str) -> str:
    """Read a whole number, which may be written like 12.0."""
    whole, _, fraction = number(text).partition(".")
    if fraction.strip("0") or len(whole) > 9:
        raise Misread(f"{text[:40]!r} is not a count")
    return whole


def negative(value: str) -> str:
    """Turn a number's sign. Zero gets none."""
    if value.startswith("-"):
        return value[1:]
    return f"-{value}" if float(value) else value


def length(text: str, decimal_mark: str) -> str:
    return number(text.removesuffix("km").rstrip(), decimal_mark)


def is_no_length(kilometres: float) -> bool:
    """Say whether a value is a placeholder."""
    return int(kilometres) in (-99, -999, -9999, 999, 9999)


def uncertainty(text: str, decimal_mark: str | None = None) -> str | None:
    """Read an uncertainty. A negative one stands for none."""
    value = number(text, decimal_mark)
    return None if value.startswith("-") else value


def magnitude(text: str) -> str | None:
    """Read a magnitude, which may have its type beside it. Return None for a placeholder such as -9.9."""
    with_type = _WITH_TYPE.fullmatch(text)
    value = number(with_type[2] if with_type else text)
    return lines.magnitude(value, "it may have lost its decimal point")


def type_beside_magnitude(text: str) -> str | None:
    """Return the ML of a cell such as `ML 2.4`."""
    match = _WITH_TYPE.fullmatch(text)
    return (match[1] or match[3]) if match else None


# Angles


def degrees(text: str, hemispheres: str, negated: bool = False) -> str:
    """Read a latitude or longitude, also with minutes and seconds, as degrees between -180 and 180.

    `hemispheres` is NS or EW. With `negated` the sign is turned, unless the cell states its hemisphere.
    """
    if _is_plain(text):
        value = text
    elif match := _ANGLE.fullmatch(text.translate(_SIGNS).upper()):
        side = match[1] + match[5]
        value = _decimal_degrees(match, side, hemispheres)
        negated = negated and not side.isalpha()
    elif _GROUPED.fullmatch(text):
        raise _lost_point(text)
    else:
        value = number(text)

    angle = float(value)
    limit = 90 if hemispheres == "NS" else 360
    if abs(angle) > 360 and angle.is_integer():
        raise _lost_point(text)
    if abs(angle) > limit:
        swap = "; if latitude and longitude are swapped, name both with --column" if abs(angle) <= 360 else ""
        raise Misread(f"{text[:40]!r} is outside -{limit} to {limit}{swap}")
    if negated:
        value = negative(value)
        angle = -angle
    if abs(angle) <= 180:
        return value
    return f"{Decimal(value) - (360 if angle > 0 else -360):f}"


def _decimal_degrees(match: re.Match[str], side: str, hemispheres: str) -> str:
    parts = [number(part) for part in match.group(2, 3, 4) if part]
    has_inner_decimals = any("." in part for part in parts[:-1])
    runs_over = any(float(part) >= 60 for part in parts[1:])
    if side not in ("", "+", "-", *hemispheres) or has_inner_decimals or runs_over:
        raise Misread(f"{match[0]!r} is not an angle to the {hemispheres[0]} or {hemispheres[1]}")
    value = parts[0]
    if len(parts) > 1:
        total = sum(float(part) / 60**power for power, part in enumerate(parts))
        value = f"{total:.6f}"
    return negative(value) if side in ("-", hemispheres[1]) else value


def joined_angle(whole_degrees: str, minutes: str, seconds: str, hemisphere: str) -> str:
    """Write the parts of an angle as if they stood in one cell."""
    if not whole_degrees:
        return ""
    parts = [whole_degrees]
    if seconds:
        parts += [minutes or "0", seconds]
    elif minutes:
        parts.append(minutes)
    if whole_degrees.startswith("-") and hemisphere.upper() in ("S", "W"):
        hemisphere = ""
    leading = [re.sub(r"[.,]0*$", "", part) for part in parts[:-1]]
    return " ".join([*leading, parts[-1]]) + hemisphere


def _lost_point(text: str) -> Misread:
    return Misread(
        f"{text[:40]!r} has lost its decimal point, as happens in a spreadsheet that expects another decimal mark; "
        "use the file as it was downloaded, or name a sound column with --column"
    )


# Codes


def is_code(text: str) -> bool:
    """Say whether a cell can name an event. A spreadsheet rounds a long number to 2.01404E+13, which cannot."""
    is_rounded = "E+" in text and _ROUNDED.fullmatch(text)
    return text not in BLANKS and not is_rounded


def unformatted(code: str, decimal_mark: str) -> str:
    """Return 1234 for a code that has become 1,234 or 1234.0."""
    match = None if code.isalnum() else _FORMATTED[decimal_mark].fullmatch(code)
    return re.sub(r"\D", "", match[1]) if match else code


# QuakeML's listed words


@lru_cache(maxsize=256)
def event_type(text: str) -> tuple[str | None, str | None]:
    """Return an event's type and its certainty."""
    word = text.lower()
    if word in IMS_TYPES:
        return IMS_TYPES[word]
    known = listed(text, EVENT_TYPES) or _OTHER_WORDS.get(word)
    if not known and word.startswith(_OF_SEISCOMP):
        known = "other event"
    return known, None


def is_event_type(text: str) -> bool:
    return event_type(text)[0] is not None


@lru_cache(maxsize=256)
def evaluation_status(text: str) -> str | None:
    return listed(text, EVALUATION_STATUSES)


@lru_cache(maxsize=256)
def evaluation_mode(text: str) -> str | None:
    """Read a mode, for which ComCat writes `reviewed` or `automatic`."""
    return "manual" if evaluation_status(text) == "reviewed" else listed(text, EVALUATION_MODES)


@lru_cache(maxsize=256)
def depth_type(text: str) -> str | None:
    """Read how a depth was found. The ISC marks a fixed one with TRUE, and the EMSC with f."""
    return "operator assigned" if text.lower() in ("true", "f", "fixed") else listed(text, DEPTH_TYPES)
