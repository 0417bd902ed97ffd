"""Find a document's repeated ids and its references without a target."""

import marshal
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple
from zlib import crc32

from registry.findings import Finding
from registry.identifiers import Key, split

_PARTS = 256
_MOST_IN_MEMORY = 50_000


class Mention(NamedTuple):
    """An id as written. `reference` is the element that refers to a `kind`; empty where the id is defined."""

    text: str
    kind: str
    reference: str
    line: int


class Ledger:
    """The mentions in a document. Many of them go to `file`, in parts by id that are judged one at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._waiting: list[Mention] = []
        self._stored: dict[int, list[tuple[int, int]]] = {}

    def add(self, mentions: list[Mention]) -> None:
        """Note one unit's mentions, except references that the unit itself answers."""
        own = {(each.kind, each.text) for each in mentions if not each.reference}
        self._waiting += [each for each in mentions if not each.reference or (each.kind, each.text) not in own]
        if len(self._waiting) > _MOST_IN_MEMORY:
            self._store()

    def findings(self) -> Iterator[Finding]:
        if not self._stored:
            yield from judge_ids(self._waiting)
            return
        self._store()
        for _, places in sorted(self._stored.items()):
            mentions: list[Mention] = []
            for start, size in places:
                self._file.seek(start)
                mentions += map(Mention._make, marshal.loads(self._file.read(size)))
            yield from judge_ids(mentions)

    def _store(self) -> None:
        parts: dict[int, list[tuple[str | int, ...]]] = {}
        for mention in self._waiting:
            parts.setdefault(crc32("".join(split(mention.text)).encode()) % _PARTS, []).append(tuple(mention))
        for part, mentions in parts.items():
            self._stored.setdefault(part, []).append((self._file.tell(), self._file.write(marshal.dumps(mentions))))
        self._waiting = []


def judge_ids(mentions: Iterable[Mention]) -> Iterator[Finding]:
    """Judge all mentions of some ids."""
    keyed = [(split(mention.text), mention) for mention in sorted(mentions, key=lambda mention: mention.line)]
    defined = {(mention.kind, key) for key, mention in keyed if not mention.reference}
    first: dict[Key, Mention] = {}
    for key, mention in keyed:
        text, kind, reference, line = mention
        if not reference and key in first:
            yield Finding("repeated-id", f"{kind} has the id {text!r}, as has an earlier {first[key].kind}", line)
        elif not reference:
            first[key] = mention
        elif (kind, key) not in defined:
            code = "dangling-preferred" if reference.startswith("preferred") else "dangling-reference"
            yield Finding(code, f"{reference} {text!r} names no {kind} in this document", line)
