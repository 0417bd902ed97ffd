"""Write QuakeML 1.2 as text, for converters, with ids that are the same at every reading.

Each function returns markup, or "" where there is no value, so that results nest without tests.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from hashlib import sha256

from registry.formats.xml.dialects import (
    ANSS_CATALOG,
    BED,
    KEPT,
    KEPT_PREFIX,
    NUMBERED,
    QUAKEML,
    ROW_MARK,
    UNCODED,
    split_tag,
)

Value = str | int | float | Decimal | None

_ROW_NAMESPACE, _ROW_NAME = split_tag(ROW_MARK)
ROW_ATTRIBUTE = f"table:{_ROW_NAME}"
"""`dialects.ROW_MARK`, as it is written inside `document`."""
NUMBERED_ATTRIBUTE = f"table:{split_tag(NUMBERED)[1]}"
UNCODED_ATTRIBUTE = f"table:{split_tag(UNCODED)[1]}"
_PREFIXES = {"q": QUAKEML, "catalog": ANSS_CATALOG, "table": _ROW_NAMESPACE, KEPT_PREFIX: KEPT}

_SPECIAL = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_UNSAFE_IN_ID = re.compile(r"[^A-Za-z0-9_.-]")
# Four parts of this length stay under the 255 characters that QuakeML allows an identifier.
_LONGEST_PART = 50
_CHUNK_CHARACTERS = 64 * 1024


def escape(text: str) -> str:
    """Spell text for an element or an attribute. A character that XML cannot hold becomes U+FFFD."""
    return _SPECIAL.sub(lambda match: _ESCAPES.get(match[0], "\ufffd"), text) if _SPECIAL.search(text) else text


def leaf(name: str, value: Value) -> str:
    return "" if value is None or value == "" else f"<{name}>{escape(str(value))}</{name}>"


def kept(name: str, value: Value) -> str:
    """Return a custom tag. The schema wants those after all QuakeML elements of their parent."""
    return leaf(f"{KEPT_PREFIX}:{name}", value)


def node(name: str, *children: str, attributes: Mapping[str, str | None] | None = None) -> str:
    """Return an element around markup. An attribute that is None is left out."""
    content = "".join(children)
    if attributes:
        written = "".join([f' {key}="{escape(value)}"' for key, value in attributes.items() if value is not None])
        return f"<{name}{written}>{content}</{name}>"
    return f"<{name}>{content}</{name}>" if content else ""


def resource(name: str, public_id: str, *children: str) -> str:
    return f'<{name} publicID="{escape(public_id)}">{"".join(children)}</{name}>'


def quantity(name: str, value: Value, uncertainty: Value = None) -> str:
    stated = leaf("value", value)
    return stated and f"<{name}>{stated}{leaf('uncertainty', uncertainty)}</{name}>"


def comment(text: str | None) -> str:
    return node("comment", leaf("text", text))


def description(text: str | None, type: str) -> str:
    return node("description", leaf("text", text), leaf("type", type)) if text else ""


def creation_info(agency: str | None = None, author: str | None = None, time: str | None = None) -> str:
    """Names are cut to the lengths that the schema allows."""
    names = leaf("agencyID", agency and agency[:64]), leaf("author", author and author[:128])
    return node("creationInfo", *names, leaf("creationTime", time))


def waveform_id(network: str, station: str, location: str | None = None, channel: str | None = None) -> str:
    codes = {"networkCode": network, "stationCode": station, "locationCode": location, "channelCode": channel}
    return node("waveformID", attributes=codes)


def scaled(number: str | None, power: int) -> str | None:
    """Return a finite number times 10**power, without the noise of floats: "8.1" km is "8100" m."""
    if not number:
        return None
    sign, digits, exponent = Decimal(number).as_tuple()
    value = Decimal((sign, digits, int(exponent) + power))
    return f"{value:f}" if -7 < value.adjusted() < 10 else f"{value:e}"


def rounding_step(number: str | None, power: int = 0) -> str:
    """Return the worth of a number's last digit times 10**power, which for a depth is the value of ROW_ATTRIBUTE."""
    return scaled(number and f"1e{Decimal(number).as_tuple().exponent}", power) or ""


def id_part(text: str) -> str:
    """Spell any text as one step of an id's path, so that different texts stay different."""
    spelt = _UNSAFE_IN_ID.sub(_as_bytes, text)
    if len(spelt) <= _LONGEST_PART:
        return spelt
    return f"{spelt[: _LONGEST_PART - 17]}*{sha256(_bytes(text)).hexdigest()[:16]}"


def _as_bytes(unsafe: re.Match[str]) -> str:
    return "".join(f"~{byte:02x}" for byte in _bytes(unsafe[0]))


def time_and_place(time: str, latitude: Value, longitude: Value) -> str:
    """Return a code for a record that has none, from its ISO time and its epicentre, however those are spelt."""
    whole, _, fraction = time.removesuffix("Z").replace("-", "").replace(":", "").partition(".")
    place = (f"{float(each) + 0.0:.10g}" if each not in (None, "") else "" for each in (latitude, longitude))
    return "_".join([f"{whole}.{fraction}".rstrip("0").removesuffix("."), *place])


def made_id(authority: str | None, *parts: str) -> str:
    """Return smi:AUTHORITY/PART/PART. Without an authority it is `local`, for which nobody vouches."""
    return "/".join([_head(authority or "local"), *map(id_part, parts)])


@lru_cache
def _head(authority: str) -> str:
    name = id_part(authority)
    if name[0] in "_.-":
        name = f"~{ord(name[0]):02x}{name[1:]}"
    return f"smi:{name:_<3}"


def document(
    members: Iterable[str], public_id: str = "smi:local/catalog", namespaces: Mapping[str, str] | None = None
) -> Iterator[bytes]:
    """Yield a document around the children of its eventParameters, one to a line.

    The prefixes `kept`, `catalog` (ANSS's) and `table` are declared, beside those in `namespaces`.
    """
    declared = "".join(
        f' xmlns:{prefix}="{escape(uri)}"' for prefix, uri in {**_PREFIXES, **(namespaces or {})}.items()
    )
    lines = [b'<?xml version="1.0" encoding="UTF-8"?>', f'<q:quakeml xmlns="{BED}"{declared}>'.encode()]
    lines.append(f'<eventParameters publicID="{escape(public_id)}">'.encode())
    size = 0
    for member in members:
        lines.append(member.encode())
        size += len(member)
        if size > _CHUNK_CHARACTERS:
            yield b"\n".join([*lines, b""])
            lines, size = [], 0
    yield b"\n".join([*lines, b"</eventParameters>", b"</q:quakeml>", b""])


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
