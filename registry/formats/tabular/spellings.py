"""Read a cell's number, angle, code or listed word, however tables spell it.

A number comes back as text that XML takes, with the digits that it had.
"""

import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any

from registry.formats import lines
from registry.formats.lines import Misread
from registry.formats.quakeml.vocabulary import (
    DEPTH_TYPES,
    EVALUATION_MODES,
    EVALUATION_STATUSES,
    EVENT_TYPES,
    IMS_TYPES,
)
from registry.formats.tabular import words
from registry.formats.values import listed

_BLANK_SIGNS = ("", "-", "--", "---", "–", "—", "?", "*", ".")
_BLANK_WORDS = ("NaN", "NaT", "NA", "N/A", "#N/A", "Null", "None", "<NA>")
BLANKS = frozenset([*_BLANK_SIGNS, *_BLANK_WORDS, *map(str.lower, _BLANK_WORDS), *map(str.upper, _BLANK_WORDS)])
"""What stands for no value."""

_REMEMBERED = 2**12
"""Values with few digits come again and again."""
_WIDE_DIGITS = re.compile("[０-９．－：／]")
_is_plain = re.compile(r"-?\d{1,15}(?:\.\d{1,30})?", re.ASCII).fullmatch
_IN_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "’": "'", "′": "'", "″": '"', "º": "°"})
_ANGLE_SIGNS = _SIGNS | str.maketrans({"˚": "°", "度": "°", "分": "'", "秒": '"', "”": '"', "´": "'"})
_ANGLE_SIGNS |= str.maketrans({"?": "°", "\ufffd": "°", "Â": ""})  # What a wrong encoding makes of °.
_PART = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_LETTERS = r"([^\W\d_]{0,10})"
_ANGLE = re.compile(
    rf"""{_LETTERS}\s*([+-]?)\s*{_PART}\s*(?:°|[°: ]\s*{_PART}\s*(?:'|[': ]\s*{_PART}\s*(?:"|'')?)?)?\s*{_LETTERS}"""
)
"""A hemisphere, a sign, the degrees, minutes and seconds, and a hemisphere."""
_BETWEEN_ANGLES = (r"\s*[;/|]\s*", r",\s+", r"\s+-\s+", r",", r"(?<=[^\W\d])\s+(?=\d)", r"\s+", r"(?<=\d)(?=[+-])")
"""What may part two angles in one cell, the surest first."""
_AROUND_ANGLES = re.compile(r"^.*:\s|^(?:point ?z?)?\s*[(\[]\s*|\s*[)\]/]$", re.IGNORECASE)
_MEASURE = re.compile(
    r"(?:(?P<before>[Mm][A-Za-z_]{0,5})\s?[=:]?\s?)?(?P<number>[+−–-]?[\d.,' \xa0\u202f]*\d\.?(?:[eE][+-]?\d+)?)"
    r"(?:\s?(?:±|\+/-)\s?[\d.,]+)?\s?[(\[]?(?P<after>[^\W\d]{0,12})[)\]]?(?:\s[A-Z]{2,8})?[.*]?"
)
"""A number, with a magnitude's type before it, or a type or a unit after it, and last perhaps an agency."""
_DEPTH_FLAGS = ("D", "F", "G", "N", "R", "f")
"""What bulletins put after a depth that was fixed or restrained."""
has_digit = re.compile(r"\d").search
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
    "nuke": "nuclear explosion",
    "shot": "controlled explosion",
    "rockburst": "rock burst",
    "rockfall": "rockslide",
    "sonicboom": "sonic boom",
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


def fault_of(read: Callable[[Any], object], written: object) -> str | None:
    """Return why a function cannot read something, or None if it can."""
    try:
        read(written)
    except Misread as error:
        return str(error)
    return None


def narrowed(text: str) -> str:
    """Turn the full-width digits and signs of East Asian text into plain ones."""
    return _WIDE_DIGITS.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)


def unguarded(text: str) -> str:
    """Take off the apostrophe that keeps a spreadsheet from running text as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def each_is(*patterns: str) -> Callable[[list[str]], bool]:
    """Return a test of whether each of a column's cells fits one of some patterns or is empty.

    One search answers it, in half the time if the patterns are possessive and have no groups.
    """
    alternatives = "|".join(f"{pattern}\0" for pattern in (*patterns, ""))
    search = re.compile(f"(?:{alternatives})*+", re.ASCII).fullmatch

    def test(texts: list[str]) -> bool:
        joined = "\0".join(texts)
        return search(f"{joined}\0") is not None and joined.count("\0") < len(texts)

    return test


# Numbers

are_numbers = each_is(r"-?+[0-9]{1,15}+\.[0-9]{1,30}+", r"-?+[0-9]{1,15}+")
"""Says whether `number` leaves a column as it is, where the decimal mark is no comma. The next two do likewise."""
are_uncertainties = each_is(r"[0-9]{1,15}+\.[0-9]{1,30}+", r"[0-9]{1,15}+")
are_counts = each_is(r"[0-9]{1,9}+")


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


def bare_number(text: str) -> float | None:
    """Return a cell's number, whatever unit or type stands beside it, or None."""
    if _is_plain(text):
        return float(text)
    match = _MEASURE.fullmatch(text[:100])
    return as_float(match["number"] if match else text)


@lru_cache(maxsize=_REMEMBERED)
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


def length(text: str, decimal_mark: str, power: int = 3) -> str:
    """Read a length in the table's unit, which has 10 ** `power` metres. A cell may state its own, or be a point."""
    if decimal_mark != "," and _is_plain(text):
        return text
    text = third_coordinate(text) or text
    match = _MEASURE.fullmatch(text[:100])
    if not match or match["before"]:
        return number(text, decimal_mark)
    unit = words.UNITS.get(words.folded(match["after"]))
    if match["after"] not in ("", *_DEPTH_FLAGS) and unit not in ("km", "m"):
        raise Misread(f"{text[:40]!r} is not a length in kilometres or metres")
    value = number(match["number"], decimal_mark)
    shift = {"km": 3, "m": 0}.get(unit or "", power) - power
    return f"{Decimal(value).scaleb(shift):f}" if shift else value


def is_no_length(kilometres: float) -> bool:
    """Say whether a value is a placeholder."""
    return int(kilometres) in (-99, -999, -9999, 999, 9999)


def is_no_magnitude(value: float) -> bool:
    """Say whether a value is a placeholder such as -9, 9.99 or 999."""
    return value == -10 or (re.fullmatch(r"9[9.]*0*", f"{abs(value):g}") is not None and value != 9)


def uncertainty(text: str, decimal_mark: str | None = None) -> str | None:
    """Read an uncertainty. A negative one stands for none."""
    value = number(text, decimal_mark)
    return None if value.startswith("-") else value


@lru_cache(maxsize=_REMEMBERED)
def magnitude(text: str) -> str | None:
    """Read a magnitude, which may have its type beside it. Return None for a placeholder such as -9.9."""
    match = _MEASURE.fullmatch(text[:100])
    is_typed = match and (match["after"][:1] in "Mm" or match["after"] in ("SR", "级"))
    value = number(match["number"] if match and is_typed else text)
    return lines.magnitude(value, "it may have lost its decimal point")


@lru_cache(maxsize=_REMEMBERED)
def type_beside_magnitude(text: str) -> str | None:
    """Return the ML of a cell such as `ML 2.4`."""
    match = _MEASURE.fullmatch(text[:100])
    type = match and (match["before"] or match["after"])
    return type if type and type[0] in "Mm" else None


# Angles


@lru_cache(maxsize=_REMEMBERED)
def degrees(text: str, hemispheres: str, negated: bool = False) -> str:
    """Read a latitude or longitude, also with minutes and seconds, as degrees between -180 and 180.

    `hemispheres` is NS or EW. With `negated` the sign is turned, unless the cell states its hemisphere.
    """
    if _is_plain(text):
        value = text
    elif match := _ANGLE.fullmatch(text[:100].translate(_ANGLE_SIGNS)):
        side = _side(match)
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


def _side(angle: re.Match[str]) -> str:
    """Return an angle's sign or hemisphere. O says nothing, as it is west in Spanish and east in German."""
    letters = words.folded(angle[1] + angle[6])
    side = "" if letters == "o" else words.HEMISPHERES.get(letters, letters)
    return side if angle[2] + side in ("-S", "-W", "+N", "+E") else angle[2] + side


def has_unsure_side(text: str) -> bool:
    return text[:1] in "Oo" or (text[-1:] in "Oo" and not text[-2:-1].isalpha())


def angles_in(text: str) -> list[str]:
    """Split a cell that has both angles, and perhaps a third coordinate. Return none if it has not."""
    inner = _AROUND_ANGLES.sub("", text[:200])
    for separator in _BETWEEN_ANGLES:
        parts = [part.strip('" ') for part in re.split(separator, inner)]
        if len(parts) in (2, 3) and all(_ANGLE.fullmatch(part.translate(_ANGLE_SIGNS)) for part in parts[:2]):
            return parts
    return []


def third_coordinate(text: str) -> str | None:
    """Return what follows two angles with decimals."""
    parts = angles_in(text) if text.count(".") > 1 else []
    return parts[2] if len(parts) == 3 and "." in parts[0] and "." in parts[1] else None


def _decimal_degrees(match: re.Match[str], side: str, hemispheres: str) -> str:
    parts = [number(part) for part in match.group(3, 4, 5) if part]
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
