"""What reading a unit yields for the index: plain tuples that cross a pipe quickly."""

from collections import defaultdict
from typing import Any

from registry import limits
from registry.errors import UnreadableError
from registry.formats.parsing import Element
from registry.identifiers import Key

Row = tuple[Any, ...]


Facts = tuple[Key, int, int | None, int | None, int, int, int, bytes | None]
"""What decides a unit's place in its history: its id, and the columns of `revisions` from `kind_id` on."""


class Rows:
    """Rows for the derived tables. Each starts with its unit's number, which the writer makes a revision id."""

    def __init__(self) -> None:
        self.tables: dict[str, list[Row]] = defaultdict(list)
        self.resources: dict[str, list[Row]] = defaultdict(list)
        """By authority: unit, resource, local, ordinal, kind."""
        self.citations: dict[str, list[Row]] = defaultdict(list)
        """By authority: unit, resource, local, element, kind."""
        self.events: dict[str, list[Row]] = defaultdict(list)
        """By authority: unit, then the event as it stands if that unit is all there is of it."""

    def name(self, unit: int, key: Key, ordinal: int, kind_id: int) -> None:
        self.resources[key[0]].append((unit, key[1], key[2], ordinal, kind_id))


class Notes:
    """Collects one unit's findings: the first of each code, and how many there are."""

    def __init__(self) -> None:
        self.found: dict[str, list[Any]] = {}

    def __call__(self, element: Element | None, code: str, message: str, count: int = 1) -> None:
        entry = self.found.setdefault(code, [0, element, message[:400]])
        entry[0] += count


def ignore(element: Element | None, code: str, message: str, count: int = 1) -> None:
    """Stands in for Notes where a unit's findings are already on record."""


class IdTooLongError(UnreadableError):
    """Carries the element, since only the caller can tell its line in the document."""

    def __init__(self, element: Element, text: str) -> None:
        super().__init__(f"the id {text[:60]!r}... is over {limits.ID_CHARACTERS} characters, which is the limit")
        self.element = element
