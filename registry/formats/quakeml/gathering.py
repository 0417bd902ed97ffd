"""Collect from a parsed unit what every unit is indexed by."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from registry.formats import elements
from registry.formats.parsing import Context, Element, Unit
from registry.formats.quakeml.description import REFERENCES

WORDY = ("text", "region", "agencyID", "author")
CITING = {**REFERENCES, "waveformID": None}
TEXTS = (*CITING, *WORDY, "creationTime")

_NUMBERED = frozenset(elements.NUMBERED["quakeml"])


class Gathered:
    """A unit's resources by ordinal, and the texts of its references, words and creation times by name.

    One that was read by its shapes has `records` too, and is parsed only if its `nodes` are asked for.
    """

    __slots__ = ("_nodes", "children", "empty", "extras", "ids", "ordinals", "records", "source", "tags", "texts")

    def __init__(self, nodes: list[Element] | None, tags: list[str], texts: dict[str, list[str]]) -> None:
        self._nodes, self.tags, self.texts = nodes, tags, texts
        self.ids: list[str | None] = []
        self.empty: Sequence[int] = ()
        self.extras: list[tuple[str, str]] = []
        self.records: dict[str, list[Any]] | None = None
        self.ordinals: dict[str, list[int]] = {}
        self.children = 0
        self.source: tuple[bytes, Context] | None = None

    @property
    def nodes(self) -> list[Element]:
        if self._nodes is None:
            assert self.source is not None
            self._nodes = elements.numbered(Unit(*self.source).plain(), "quakeml", plain=True, thorough=False)
        return self._nodes


def gather(wrapper: Element) -> Iterator[Gathered]:
    """Walk all units under `wrapper` in one pass, since starting a filtered walk costs as much as a small event."""
    units = list(wrapper)
    upcoming = iter(units)
    following: Element | None = next(upcoming, None)
    nodes: list[Element] = []
    tags: list[str] = []
    texts: dict[str, list[str]] = {}
    for element in wrapper.iterdescendants(*_NUMBERED, *TEXTS, *{str(unit.tag) for unit in units}):
        tag: str = element.tag  # type: ignore[assignment]
        if element is following:
            if nodes:
                yield of_nodes(nodes, tags, texts)
            nodes, tags, texts = [element], [tag], defaultdict(list)
            following = next(upcoming, None)
        elif tag in _NUMBERED:
            nodes.append(element)
            tags.append(tag)
        elif text := element.text:
            texts[tag].append(text)
    if nodes:
        yield of_nodes(nodes, tags, texts)


def of_nodes(nodes: list[Element], tags: list[str], texts: dict[str, list[str]]) -> Gathered:
    found = Gathered(nodes, tags, texts)
    found.ids = [element.get("publicID") or elements.id_of(element) for element in nodes]
    found.empty = [n for n, element in enumerate(nodes) if not len(element) and elements.is_empty(element)]
    return found


def add_strangers(found: Gathered) -> None:
    """Add the elements that have a publicID although QuakeML gives them none."""
    for element in elements.strangers(found.nodes):
        found.nodes.append(element)
        found.tags.append("")
        found.ids.append(element.get("publicID"))
