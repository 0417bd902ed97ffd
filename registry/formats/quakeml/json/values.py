"""Turn the text of one field into a JSON value, and back."""

from datetime import datetime
from math import isfinite, isnan
from numbers import Integral, Real
from typing import Any

from registry.formats.quakeml.json.misfit import Misfit
from registry.formats.quakeml.lexical import BOOLEANS, SPACE, is_date_time, is_double, is_integer
from registry.formats.quakeml.model.fields import Simple
from registry.times import format_time, parse_time

_WANTED = {
    "double": "a number",
    "integer": "a whole number",
    "int": "a whole number",
    "boolean": "true or false",
    "dateTime": 'a time such as "2011-03-11T05:46:24.12Z"',
}


def read_value(text: str, type: Simple) -> tuple[Any, bool]:
    """Return the value, and whether it fits its type. One that does not is the text itself."""
    if type == "string":
        return text, True
    bare = text.strip(SPACE)
    if type == "double":
        if not is_double(bare):
            return text, False
        value = float(bare)
        if not isfinite(value):
            return bare, True  # JSON has no NaN or infinity.
        return int(bare) if value and len(bare) < 16 and is_integer(bare) else value, True
    if type in ("integer", "int"):
        return (int(bare), True) if is_integer(bare) else (text, False)
    if type == "boolean":
        return (BOOLEANS[bare], True) if bare in BOOLEANS else (text, False)
    if type == "dateTime" and not is_date_time(bare):
        return text, False
    return bare, True


def write_value(value: Any, type: Simple, as_text: bool) -> str:
    """Return the text for a value. `as_text` lets a string through that does not fit."""
    if isinstance(value, str):
        if as_text or read_value(value, type)[1]:
            return value
        if type == "dateTime" and (instant := parse_time(value)) is not None:
            return format_time(instant)
    elif isinstance(value, bool):
        if type == "boolean":
            return as_xml_text(value)
    elif isinstance(value, float | int | Real):
        if type == "double":
            return as_xml_text(value)
        if type in ("integer", "int") and (isinstance(value, Integral) or float(value).is_integer()):
            return str(int(value if isinstance(value, Integral) else float(value)))
    elif type == "dateTime" and (instant := parse_time(str(value))) is not None:
        # A datetime, a date, or another library's time, such as ObsPy's UTCDateTime.
        return format_time(instant)
    raise Misfit.expected(_WANTED.get(type, "a string"), value)


def as_xml_text(value: Any) -> str:
    """Spell a Python value as XML Schema does."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, datetime):
        return format_time(value)
    if isinstance(value, Real) and not isinstance(value, Integral):
        real = float(value)
        return repr(real) if isfinite(real) else "NaN" if isnan(real) else "INF" if real > 0 else "-INF"
    return "" if value is None else str(value)
