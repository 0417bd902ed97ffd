"""Parse QuakeML resource identifiers."""

import re
import unicodedata
from dataclasses import dataclass, field

Key = tuple[str, str, str]
"""Authority, resource and local part. Text outside the grammar is ("", text, "")."""

_PARTS = re.compile(r"(?i:smi|quakeml):(?://)?([^/#\s]+)/([^#]+)(?:#(.+)|(?<!\s)#)?", re.DOTALL)
_WORD = "A-Za-z0-9$+<=>^`|~"
_VALID = re.compile(
    rf"(?:smi|quakeml):[{_WORD}][{_WORD}\-.*()_']{{2,}}/[{_WORD}\-.*()_'][{_WORD}\-.*()_'?,;/&]*"
    rf"(?:#[{_WORD}\-.*()_'?,;/&]*)?"
)

USUAL = re.compile(
    rf"(smi|quakeml):([A-Za-z0-9][A-Za-z0-9.\-_]{{2,}}+)/([{_WORD}\-.*()_'][{_WORD}\-.*()_'?,;/&]*+)"
    rf"(?:#([{_WORD}\-.*()_'?,;/&]++))?"
)
"""Matches most ids, with groups for the scheme and the three parts. A full match is valid."""


def split(text: str) -> Key:
    """Return what two spellings of one identifier have in common."""
    text = text.strip()
    match = _PARTS.fullmatch(text)
    if match is None:
        return "", text, ""
    authority, resource, local = match.groups("")
    return authority.lower(), resource, local


def join(key: Key, scheme: str = "smi") -> str:
    """Return the plainest spelling of a key."""
    authority, resource, local = key
    if not authority:
        return resource
    return f"{scheme}:{authority}/{resource}#{local}" if local else f"{scheme}:{authority}/{resource}"


def is_loose(key: Key) -> bool:
    """Say whether an id is `local` or outside the grammar, so that nobody vouches for its being unique."""
    return key[0] in ("", "local")


def is_digest(text: str) -> bool:
    """Say whether an id is written as a snapshot's is."""
    return text.strip()[:7].lower() == "sha256:"


def is_valid(text: str) -> bool:
    """Say whether the QuakeML schema accepts `text` as an identifier."""
    if not text.isascii():
        # The schema's \w is every character but punctuation, separators and controls.
        text = "".join(c if c.isascii() or unicodedata.category(c)[0] in "PZC" else "a" for c in text)
    return _VALID.fullmatch(text.strip(" \t\r\n")) is not None


@dataclass(frozen=True)
class Identifier:
    """A resource identifier. Two are equal when authority, resource and local part are.

    The scheme is no part of it, and the authority is held in lower case. Text outside the grammar
    has no authority, and is its own `resource`.
    """

    authority: str | None
    resource: str
    local: str | None = None
    text: str = field(default="", compare=False)

    @classmethod
    def parse(cls, text: str) -> "Identifier":
        """Split an id into its parts. Any text will do, so this never fails.

        >>> Identifier.parse("quakeml:US.anss.org/product.xml#magnitude")
        Identifier(authority='us.anss.org', resource='product.xml', local='magnitude', ...)
        """
        authority, resource, local = split(text)
        return cls(authority or None, resource, local or None, text.strip())

    @property
    def scheme(self) -> str | None:
        """The scheme as written: `smi` or `quakeml`, or None outside the grammar.

        >>> Identifier.parse("quakeml:us.anss.org/event/1").scheme
        'quakeml'
        """
        return str(self).partition(":")[0].lower() if self.authority else None

    @property
    def valid(self) -> bool:
        """Whether the QuakeML schema accepts it as written.

        >>> Identifier.parse("smi:org.example/event/a b").valid
        False
        """
        return is_valid(str(self))

    def __str__(self) -> str:
        return self.text or join((self.authority or "", self.resource, self.local or ""))
