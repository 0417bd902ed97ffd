"""Read a cell's number, angle or listed word, however tables spell it. Numbers stay text, and keep their digits."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from registry.formats.lines import Misread, is_number
from registry.formats.quakeml.vocabulary import (
    DEPTH_TYPES,
    EVALUATION_MODES,
    EVALUATION_STATUSES,
    EVENT_TYPES,
    IMS_TYPES,
)
from registry.formats.values import listed

BLANKS = frozenset(
    spelling
    for word in (
        "",
        "-",
        "--",
        "---",
        "–",
        "—",
        "?",
        "*",
        ".",
        "NaN",
        "NaT",
        "NA",
        "N/A",
        "#N/A",
        "Null",
        "None",
        "<NA>",
    )
    for spelling in (word, word.lower(), word.upper())
)
"""What stands for no value."""
_WIDE_DIGITS = re.compile("[０-９．－：／]")

_PLAIN = re.compile(r"-?\d{1,15}(?:\.\d{1,30})?", re.ASCII).fullmatch
_IN_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?", re.ASCII)
_SIGNS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "’": "'", "′": "'", "″": '"', "º": "°"})
_PART = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_ANGLE = re.compile(
    rf"""([NSEW+-]?)\s*{_PART}\s*(?:°|[°: ]\s*{_PART}\s*(?:'|[': ]\s*{_PART}\s*(?:"|'')?)?)?\s*([NSEW]?)""", re.ASCII
)


def narrowed(text: str) -> str:
    """Turn the full-width digits and signs of East Asian text into plain ones."""
    return _WIDE_DIGITS.sub(lambda wide: unicodedata.normalize("NFKC", wide[0]), text)


def number(text: str, mark: str | None = None) -> str:
    """`mark` is the table's decimal mark. Give it for a value that can reach a thousand."""
    if mark != "," and _PLAIN(text):
        return text
    plain = text.translate(_SIGNS).removeprefix("'")
    if (thousands := _IN_THOUSANDS.fullmatch(plain)) and mark not in (None, thousands[1]):
        raise Misread(f"{text!r} could have a decimal mark or a thousands separator")
    if mark and not thousands and (grouped := _GROUPED.fullmatch(plain)):
        plain = plain.replace(grouped[1], "")
    if not is_number(plain := plain.replace(",", ".")):
        raise Misread(f"{text[:40]!r} is not a number")
    return plain if _PLAIN(plain) else f"{Decimal(plain):f}"


def count(text: str) -> str:
    whole, _, fraction = number(text).partition(".")
    if fraction.strip("0") or len(whole) > 9:
        raise Misread(f"{text[:40]!r} is not a count")
    return whole


def negative(value: str) -> str:
    return value[1:] if value.startswith("-") else f"-{value}" if float(value) else value


def degrees(text: str, hemispheres: str, negated: bool = False) -> str:
    """Read degrees, also with minutes and seconds. `hemispheres` is NS or EW. One that is stated is not `negated`."""
    value, limit = text, 90 if hemispheres == "NS" else 360
    if not _PLAIN(text):
        if match := _ANGLE.fullmatch(text.translate(_SIGNS).upper()):
            value, negated = _angle(match, hemispheres), negated and not (match[1] + match[5]).isalpha()
        elif _GROUPED.fullmatch(text):
            raise _lost_point(text)
        else:
            value = number(text)
    if abs(angle := float(value)) > limit:
        if angle.is_integer() and abs(angle) > 360:
            raise _lost_point(text)
        swap = "; if latitude and longitude are swapped, name both with --column" if abs(angle) <= 360 else ""
        raise Misread(f"{text[:40]!r} is outside -{limit} to {limit}{swap}")
    if negated:
        value, angle = negative(value), -angle
    return value if abs(angle) <= 180 else f"{Decimal(value) - (360 if angle > 0 else -360):f}"


def _angle(match: re.Match[str], hemispheres: str) -> str:
    side = match[1] + match[5]
    *parts, last = [number(part) for part in match.groups()[1:4] if part]
    sixtieths = [*parts, last][1:]
    if side not in ("", "+", "-", *hemispheres) or "." in "".join(parts) or any(float(x) >= 60 for x in sixtieths):
        raise Misread(f"{match[0]!r} is not an angle to the {hemispheres[0]} or {hemispheres[1]}")
    value = f"{sum(float(part) / 60**n for n, part in enumerate([*parts, last])):.6f}" if parts else last
    return negative(value) if side in ("-", hemispheres[1]) else value


def _lost_point(text: str) -> Misread:
    return Misread(
        f"{text[:40]!r} has lost its decimal point, as happens in a spreadsheet that expects another decimal mark; "
        "use the file as it was downloaded, or name a sound column with --column"
    )


def length(text: str, mark: str) -> str:
    return number(text.removesuffix("km").rstrip(), mark)


def uncertainty(text: str, mark: str | None = None) -> str | None:
    """A negative one stands for none."""
    value = number(text, mark)
    return None if value.startswith("-") else value


def is_no_length(kilometres: float) -> bool:
    return int(kilometres) in (-99, -999, -9999, 999, 9999)


_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d+")


_FORMATTED = {
    ".": re.compile(r"(\d+|[1-9]\d{0,2}(?:[,\s]\d{3})+)(?:\.0+)?"),
    ",": re.compile(r"(\d+|[1-9]\d{0,2}(?:[.\s]\d{3})+)(?:,0+)?"),
}
"""For each decimal mark, a number that was an id before a spreadsheet or pandas formatted it."""


def unformatted(code: str, mark: str) -> str:
    """Return 1234 for a code that has become 1,234 or 1234.0. `mark` is the table's decimal mark."""
    match = None if code.isalnum() else _FORMATTED[mark].fullmatch(code)
    return re.sub(r"\D", "", match[1]) if match else code


def is_code(text: str) -> bool:
    """A spreadsheet rounds a long number to something like 2.01404E+13, which names nothing."""
    return text not in BLANKS and not ("E+" in text and _ROUNDED.fullmatch(text))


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


@lru_cache(maxsize=256)
def event_type(text: str) -> tuple[str | None, str | None]:
    """Return the type and its certainty."""
    word = text.lower()
    other = "other event" if word.startswith(_OF_SEISCOMP) else None
    return IMS_TYPES.get(word) or (listed(text, EVENT_TYPES) or _OTHER_WORDS.get(word) or other, None)


def is_event_type(text: str) -> bool:
    return event_type(text)[0] is not None


@lru_cache(maxsize=256)
def evaluation(text: str) -> tuple[str | None, str | None]:
    """Return the mode and the status. ComCat has one column for both."""
    status = listed(text, EVALUATION_STATUSES)
    return "manual" if status == "reviewed" else listed(text, EVALUATION_MODES), status


@lru_cache(maxsize=256)
def depth_type(text: str) -> str | None:
    """The ISC marks a fixed depth with TRUE, and the EMSC with f."""
    return "operator assigned" if text.lower() in ("true", "f", "fixed") else listed(text, DEPTH_TYPES)
