"""Make QuakeML identifiers for what an EQXML message holds."""

import re
from collections import Counter
from hashlib import sha256

_UNSAFE = re.compile(r"[^A-Za-z0-9_. -]")
# Four parts of this length stay under the 255 characters that QuakeML allows an identifier.
_LONGEST = 50


def escape(part: str) -> str:
    """Spell any text in characters that the schema allows, so that different texts stay different."""
    spelt = _UNSAFE.sub(lambda match: "".join(f"~{byte:02x}" for byte in match[0].encode()), part).replace(" ", "+")
    if len(spelt) <= _LONGEST:
        return spelt
    return f"{spelt[: _LONGEST - 17]}*{sha256(part.encode()).hexdigest()[:16]}"


def shared_id(source: str, kind: str, *parts: str) -> str:
    """Return the id of something that keeps its name wherever it is mentioned, such as an event or a method."""
    authority = escape(source.lower())
    if authority[0] in "_.-":
        authority = f"~{ord(authority[0]):02x}{authority[1:]}"
    return "/".join([f"quakeml:{authority}.anss.org", kind, *(escape(part) for part in parts if part)])


class Ids:
    """Hands out each id once in a document."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def new(self, source: str, kind: str, *parts: str) -> str:
        stem = shared_id(source, kind, *parts)
        self._uses[stem] += 1
        # No escaped part holds a semicolon, so a numbered id cannot meet one that a message spelt itself.
        return stem if self._uses[stem] == 1 else f"{stem};{self._uses[stem]}"
