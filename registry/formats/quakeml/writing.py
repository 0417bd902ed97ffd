"""Write QuakeML 1.2 as text, for converters, with ids that are the same at every reading.

Each function returns markup, or "" where there is no value, so that results nest without tests.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from functools import lru_cache
from hashlib import sha256

from registry.formats.xml.dialects import (
    ANSS_CATALOG,
    BED,
    EVENT_TIME,
    KEPT,
    KEPT_PREFIX,
    NUMBER_MARK,
    OWN_ID,
    QUAKEML,
    ROW_MARK,
    UNCODED,
    split_tag,
)

Value = str | int | float | Decimal | None

_ROW_NAMESPACE, _ROW_NAME = split_tag(ROW_MARK)
ROW_ATTRIBUTE = f"table:{_ROW_NAME}"
"""`dialects.ROW_MARK`, as it is written inside `document`."""
NUMBERED_ATTRIBUTE = f"table:{split_tag(NUMBER_MARK)[1]}"
UNCODED_ATTRIBUTE = f"table:{split_tag(UNCODED)[1]}"
OWN_ID_ATTRIBUTE = f"table:{split_tag(OWN_ID)[1]}"
EVENT_TIME_ATTRIBUTE = f"table:{split_tag(EVENT_TIME)[1]}"
UNASSOCIATED = "smi:local/unassociated/"
"""How the id of a table's pick of no event starts."""
_QUAKEML_RT = "http://quakeml.org/xmlns/quakeml-rt/1.2"
_BED_RT = "http://quakeml.org/xmlns/bed-rt/1.2"
_PREFIXES = {"q": QUAKEML, "catalog": ANSS_CATALOG, "table": _ROW_NAMESPACE, KEPT_PREFIX: KEPT}

_SPECIAL = re.compile('[&<>"\x00-\x1f\ud800-\udfff\ufffe\uffff]')
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_UNSAFE_IN_ID = re.compile(r"[^A-Za-z0-9_.-]")
# Four parts of this length stay under the 255 characters that QuakeML allows an identifier.
_LONGEST_PART = 50
_CHUNK_CHARACTERS = 64 * 1024


def escape(text: str) -> str:
    """Spell text for an element or an attribute. A character that XML cannot hold becomes U+FFFD."""
    if not _SPECIAL.search(text):
        return text
    return _SPECIAL.sub(lambda match: _ESCAPES.get(match[0], "\ufffd"), text)


def leaf(name: str, value: Value) -> str:
    """Return an element that holds one value."""
    return "" if value is None or value == "" else f"<{name}>{escape(str(value))}</{name}>"


def kept(name: str, value: Value) -> str:
    """Return a custom tag for a value that QuakeML has no field for. It must follow its parent's QuakeML elements."""
    return leaf(f"{KEPT_PREFIX}:{name}", value)


def node(name: str, *children: str, attributes: Mapping[str, str | None] | None = None) -> str:
    """Return an element around markup. An attribute that is None is left out."""
    content = "".join(children)
    if attributes:
        written = "".join([f' {key}="{escape(value)}"' for key, value in attributes.items() if value is not None])
        return f"<{name}{written}>{content}</{name}>"
    return f"<{name}>{content}</{name}>" if content else ""


def resource(name: str, public_id: str, *children: str) -> str:
    """Return an element with a publicID, such as an origin, around markup."""
    return f'<{name} publicID="{escape(public_id)}">{"".join(children)}</{name}>'


def quantity(name: str, value: Value, uncertainty: Value = None) -> str:
    """Return an element with a `value` and its `uncertainty`."""
    stated = leaf("value", value)
    if not stated:
        return ""
    return f"<{name}>{stated}{leaf('uncertainty', uncertainty)}</{name}>"


def comment(text: str | None) -> str:
    return node("comment", leaf("text", text))


def description(text: str | None, type: str) -> str:
    return node("description", leaf("text", text), leaf("type", type)) if text else ""


def creation_info(agency: str | None = None, author: str | None = None, time: str | None = None) -> str:
    """Return who made something, and when. Names are cut to the lengths that the schema allows."""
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
    if not number:
        return ""
    exponent = Decimal(number).as_tuple().exponent
    return scaled(f"1e{exponent}", power) or ""


def id_part(text: str, space: str = "~20") -> str:
    """Spell any text as one step of an id's path, so that different texts stay different."""
    is_safe = text.isascii() and text.isalnum()
    spelt = text if is_safe else _UNSAFE_IN_ID.sub(_as_hex, text).replace("~20", space)
    if len(spelt) <= _LONGEST_PART:
        return spelt
    return f"{spelt[: _LONGEST_PART - 17]}*{sha256(_utf8(text)).hexdigest()[:16]}"


def authority_part(text: str, space: str = "~20") -> str:
    """Spell any text as the start of an id's authority, which the grammar allows no punctuation."""
    name = id_part(text, space)
    return f"~{ord(name[0]):02x}{name[1:]}" if name[0] in "_.-" else name


def _as_hex(unsafe: re.Match[str]) -> str:
    return "".join(f"~{byte:02x}" for byte in _utf8(unsafe[0]))


def time_and_place(time: str, latitude: Value, longitude: Value) -> str:
    """Return a code for a record that has none, from its ISO time and its epicentre, however those are spelt."""
    compact = time.removesuffix("Z").replace("-", "").replace(":", "")
    seconds, _, fraction = compact.partition(".")
    shortest = f"{seconds}.{fraction}".rstrip("0").removesuffix(".")
    return f"{shortest}_{_degrees(latitude)}_{_degrees(longitude)}"


def _degrees(value: Value) -> str:
    if value is None or value == "":
        return ""
    return f"{float(value) + 0.0:.10g}"  # Adding zero takes the sign off -0.


def made_id(authority: str | None, *parts: str) -> str:
    """Return smi:AUTHORITY/PART/PART. Without an authority it is `local`, for which nobody vouches."""
    return "/".join([_id_start(authority or "local"), *map(id_part, parts)])


@lru_cache
def _id_start(authority: str) -> str:
    """Return smi:AUTHORITY, padded to the three characters that the grammar wants."""
    return f"smi:{authority_part(authority):_<3}"


class UniqueIds:
    """Hands out each id once. One that is asked for again ends in ;2, ;3 and so on."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def once(self, public_id: str) -> str:
        self._uses[public_id] += 1
        uses = self._uses[public_id]
        # `id_part` leaves no semicolon, so a numbered id cannot meet one that a file spelt itself.
        return public_id if uses == 1 else f"{public_id};{uses}"


def document(
    members: Iterable[str],
    public_id: str = "smi:local/catalog",
    namespaces: Mapping[str, str] | None = None,
    is_rt: bool = False,
) -> Iterator[bytes]:
    """Yield a document around the children of its eventParameters, one to a line.

    The prefixes `kept`, `catalog` (ANSS's) and `table` are declared, beside those in `namespaces`. In QuakeML-RT,
    picks and the like may stand outside any event.
    """
    prefixes = {**_PREFIXES, **(namespaces or {})}
    if is_rt:
        prefixes["q"] = _QUAKEML_RT
    declared = "".join(f' xmlns:{prefix}="{escape(uri)}"' for prefix, uri in prefixes.items())
    lines = [
        b'<?xml version="1.0" encoding="UTF-8"?>',
        f'<q:quakeml xmlns="{_BED_RT if is_rt else BED}"{declared}>'.encode(),
        f'<eventParameters publicID="{escape(public_id)}">'.encode(),
    ]
    size = 0
    for member in members:
        lines.append(member.encode())
        size += len(member)
        if size > _CHUNK_CHARACTERS:
            yield b"\n".join([*lines, b""])
            lines = []
            size = 0
    yield b"\n".join([*lines, b"</eventParameters>", b"</q:quakeml>", b""])


def _utf8(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
