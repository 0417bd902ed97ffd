"""Make the rows of a batch's ids and references, and note what is odd in them."""

from collections.abc import Callable, Container, Sequence
from functools import cached_property, lru_cache, partial
from itertools import repeat

from registry import limits
from registry.errors import UnreadableError
from registry.formats.kinds import KIND_ID, OTHER, PARTS
from registry.formats.quakeml.schema import REFERENCES
from registry.formats.xml.parsing import Element
from registry.identifiers import USUAL, Key, is_loose, is_valid, join, split
from registry.index.batches import Citation, Rows
from registry.index.bulk import Columns, where
from registry.index.gathering import CITING, Gathered

_KIND_ID = {**KIND_ID, "": OTHER, "quakeml": OTHER}
_WITH_A_ROW = frozenset((*PARTS, "arrival"))
"""The kinds that have a row in `registry` even without an id."""
_TARGET_KINDS = frozenset(filter(None, REFERENCES.values()))


class IdTooLongError(UnreadableError):
    """An id is over the limit. Only the caller can tell the line of its `element` in the document."""

    def __init__(self, element: Element, text: str) -> None:
        super().__init__(f"the id {text[:60]!r}... is over {limits.ID_CHARACTERS} characters, which is the limit")
        self.element = element


def add_ids(rows: Rows, unit: int, ids: Sequence[str], ordinals: list[int], kind_ids: list[int]) -> None:
    """Add rows of `registry` for ids that need no check."""
    parts, _ = _in_parts(ids)
    rows.extend("registry", {"owner": [unit] * len(ids), "ordinal": ordinals, "kind_id": kind_ids, **parts})


def _in_parts(ids: Sequence[str]) -> tuple[Columns, list[int]]:
    """Return the columns of `registry` that some ids give, and the places of those that are not USUAL.

    `written` has only the ids that their parts do not spell.
    """
    matches = list(map(USUAL.fullmatch, ids))
    groups = [match.groups() if match else ("", "", "", "") for match in matches]
    schemes, as_stated, resources, local_parts = map(list, zip(*groups, strict=True))
    authorities: list[str | None] = list(map(str.lower, as_stated))
    spellings = [None if own == lower else id for id, own, lower in zip(ids, as_stated, authorities, strict=True)]
    unusual = [place for place, match in enumerate(matches) if match is None]
    for place in unusual:
        written = ids[place].strip()
        key = split(written)
        scheme = written.partition(":")[0].lower()
        authorities[place], resources[place], local_parts[place] = (part or None for part in key)
        schemes[place] = scheme if authorities[place] else None
        is_spelt = authorities[place] and join(key, scheme) == written
        spellings[place] = None if is_spelt else written or None
    parts = {"scheme": schemes, "authority": authorities, "resource": resources, "local": local_parts}
    return parts | {"written": spellings}, unusual


class Names:
    """The ids in the gathered units, and which element each names. Making it strips the ids, and adds their rows."""

    def __init__(self, found: Gathered, rows: Rows, in_rt: Container[int]) -> None:
        """`in_rt` has the units of QuakeML-RT."""
        self._found = found
        self._rows = rows
        self._in_rt = in_rt
        self.too_long: dict[int, IdTooLongError] = {}
        """By unit, for the first of its ids that is."""
        self.with_shortcuts: set[int] = set()
        """The units that have a shortcut, or a reference to something that they lack."""
        self._parts, unusual = _in_parts(found.ids)
        are_short = max(map(len, found.ids)) <= limits.ID_CHARACTERS
        for row in unusual if are_short else range(len(found.ids)):
            self._check_id(row)
        if len(set(found.ids)) < len(found.ids):
            self._note_repeats()
        self._add_ids()
        self._by_text = self._first_ordinals(found.ids)
        self._add_shortcuts()
        self._add_references()

    def key(self, row: int) -> Key:
        parts = self._parts
        return parts["authority"][row] or "", parts["resource"][row] or "", parts["local"][row] or ""

    def ordinals(self, kind: str, units: list[int], references: Sequence[str | None]) -> list[int | None]:
        """Return for each reference the ordinal of its unit's first full element of a kind with that id."""
        ordinals = list(map(self._by_text.get, zip(units, repeat(kind), references)))
        for place, written in enumerate(references):
            if not written:
                ordinals[place] = None
            elif ordinals[place] is None:
                ordinals[place] = self._by_key.get((units[place], kind, split(written)))
        return ordinals

    @cached_property
    def _by_key(self) -> dict[tuple[int, str, object], int]:
        """Finds an element whose id is another spelling of a reference, as `quakeml:` is of `smi:`."""
        return self._first_ordinals([id and self.key(row) for row, id in enumerate(self._found.ids)])

    def _first_ordinals(self, names: Sequence[object]) -> dict[tuple[int, str, object], int]:
        """Return by unit, tag and name the ordinal of the first full element, given a name for each resource."""
        found = self._found
        pairs = list(zip(zip(found.owners, found.tags, names, strict=True), found.ordinals, strict=True))
        if found.shortcuts:
            pairs = [pair for row, pair in enumerate(pairs) if row not in found.shortcuts]
        return dict(reversed(pairs))

    def _check_id(self, row: int) -> None:
        """Strip an id, and note it if it is missing or odd."""
        found = self._found
        tag = found.tags[row]
        written = found.ids[row].strip()
        found.ids[row] = written
        if written:
            self._check(found.owners[row], partial(found.node, row), written)
        elif tag in KIND_ID and tag != "comment":
            found.findings.note(found.owners[row], partial(found.node, row), "missing-id", f"{tag} has no publicID")

    def _check(self, unit: int, culprit: Callable[[], Element], written: str) -> None:
        """Refuse an id that is too long, and note one that is malformed."""
        if len(written) > limits.ID_CHARACTERS:
            self.too_long.setdefault(unit, IdTooLongError(culprit(), written))
        elif not is_valid(written):
            message = f"{written!r} does not fit the grammar of identifiers"
            self._found.findings.note(unit, culprit, "malformed-id", message)

    def _note_repeats(self) -> None:
        found = self._found
        seen = set()
        for row, pair in enumerate(zip(found.owners, found.ids, strict=True)):
            unit, written = pair
            if written and pair in seen:
                message = f"{written!r} is the id of more than one element"
                found.findings.note(unit, partial(found.node, row), "repeated-id", message)
            seen.add(pair)

    def _add_ids(self) -> None:
        found = self._found
        kind_ids = list(map(_KIND_ID.__getitem__, found.tags))
        columns = {"owner": found.owners, "ordinal": found.ordinals, "kind_id": kind_ids, **self._parts}
        if not all(found.ids):
            every = zip(found.ids, found.ordinals, found.tags, strict=True)
            columns = where(columns, [id or (ordinal and tag in _WITH_A_ROW) for id, ordinal, tag in every])
        self._rows.extend("registry", columns)

    def _add_shortcuts(self) -> None:
        found = self._found
        for row in sorted(found.shortcuts):
            tag = found.tags[row]
            if found.ordinals[row] and found.ids[row] and tag in _TARGET_KINDS:
                self._add_citation(found.owners[row], self.key(row), tag, tag)

    def _add_references(self) -> None:
        """Add a row for each different reference whose target its unit lacks."""
        found = self._found
        for unit, tag, written in found.texts.named(CITING):
            kind = CITING[tag]
            if (unit, kind, written) in self._by_text or written.isspace():
                continue
            key, is_sound = _cited(written)
            if kind and (unit, kind, key) in self._by_key:
                continue
            self._add_citation(unit, key, tag, kind)
            if not is_sound:
                self._check(unit, partial(found.reference, unit, tag, written), written.strip())
            if kind and found.tags[found.first_rows[unit]] == "event" and unit not in self._in_rt:
                message = f"{tag} {written.strip()!r} names no {kind} in its event"
                found.findings.note(unit, partial(found.reference, unit, tag, written), "dangling-reference", message)

    def _add_citation(self, unit: int, key: Key, element: str, kind: str | None) -> None:
        """Add a row of `citations`. One with a `kind` is a shortcut, which another unit may fill."""
        kind_id = None
        far = False
        if kind:
            kind_id = KIND_ID[kind]
            far = not (unit in self._in_rt and is_loose(key))
            self.with_shortcuts.add(unit)
        self._rows.tables["citations"].append(Citation(unit, *key, element, kind_id, far))


@lru_cache(maxsize=512)
def _cited(written: str) -> tuple[Key, bool]:
    """Return a reference's key, and whether it is sound. The same few methods and models are cited by every event."""
    return split(written), len(written) <= limits.ID_CHARACTERS and is_valid(written)
