"""Say whether one element states nothing that another does not state too."""

from collections import defaultdict
from decimal import Decimal, InvalidOperation

from registry.formats.quakeml.content import children, own_text
from registry.formats.quakeml.namespaces import DATE_TAG
from registry.formats.quakeml.preferred import NAMED, choose
from registry.formats.values import number, same_value
from registry.formats.xml import elements
from registry.formats.xml.dialects import ROW_MARK
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, split
from registry.times import MINUTE, SECOND, parse_time

_REFERENCES = ("preferredOriginID", "preferredMagnitudeID", "preferredFocalMechanismID", "originID")
_COARSE = ("origin/time/value", "origin/depth/value")
"""Their last digit does not show how they are rounded."""


def is_within(part: Element, whole: Element) -> bool:
    """Compare two plain elements. The order of children and the spelling of values do not count."""
    stated = [(value, whole.get(name)) for name, value in part.items()]
    if text := own_text(part).strip():
        stated.append((text, own_text(whole)))
    if not all(other is not None and same_value(value, other) for value, other in stated):
        return False
    unmatched: defaultdict[tuple[object, Key], list[Element]] = defaultdict(list)
    for child in children(whole):
        unmatched[child.tag, split(elements.id_of(child))].append(child)
    for child in children(part):
        alike = unmatched[child.tag, split(elements.id_of(child))]
        match = next((each for each in alike if is_within(child, each)), None)
        if match is not None:
            alike.remove(match)
        elif child.tag != DATE_TAG and (child.keys() or not elements.is_empty(child)):
            return False
    return True


def row_agrees(row: Element, event: Element) -> bool:
    """Say whether an event that was a table's row is, within its own rounding, another's preferred solution.

    Where that names no magnitude as preferred, as the ISC's bulletins do not, the row may have any of them.
    """
    own, other = choose(row), choose(event)
    named = other.magnitude_rule in (NAMED, None)
    magnitudes = [other.magnitude] if named else event.findall("magnitude")

    def texts(path: str, ours: Element | None, theirs: Element | None) -> tuple[str, str]:
        return _text(ours, path), _text(theirs, path)

    return (
        _same_word(*texts("type", row, event))
        and _same_time(*texts("time/value", own.origin, other.origin))
        and _rounds_to(*texts("latitude/value", own.origin, other.origin))
        and _rounds_to(*texts("longitude/value", own.origin, other.origin))
        and _rounds_to(*texts("depth/value", own.origin, other.origin), number(row.get(ROW_MARK)))
        and any(
            _same_word(*texts("type", own.magnitude, each)) and _rounds_to(*texts("mag/value", own.magnitude, each))
            for each in magnitudes
        )
    )


def row_abridges(row: Element, other: Element) -> bool:
    """Say whether a row agrees with another row, lacks some of its fields, and adds only credits and custom tags.

    The ids of their parts do not count, since converters make those.
    """
    ours, theirs = _fields(row), _fields(other)

    def is_known(path: str, text: str) -> bool:
        if path not in theirs:
            return "creationInfo" in path or "{" in path
        return path in _COARSE or any(_same_word(text, each) or _rounds_to(text, each) for each in theirs[path])

    return (
        bool(theirs.keys() - ours.keys())
        and all(is_known(path, text) for path, texts in ours.items() for text in texts)
        and row_agrees(row, other)
    )


def _fields(element: Element, above: str = "") -> dict[str, list[str]]:
    """Return the texts below an element by their paths."""
    found: defaultdict[str, list[str]] = defaultdict(list)
    for child in children(element):
        own = above + str(child.tag)
        for path, texts in _fields(child, f"{own}/").items():
            found[path] += texts
        if (text := own_text(child).strip()) and child.tag not in _REFERENCES:
            found[own].append(text)
    return found


def _text(element: Element | None, path: str) -> str:
    return "" if element is None else element.findtext(path, "").strip()


def _same_word(stated: str, other: str) -> bool:
    return not stated or stated.lower() == other.lower()


def _rounds_to(rounded: str, exact: str, step: float | None = None) -> bool:
    value, other = number(rounded), number(exact)
    if value is None or other is None:
        return not rounded
    try:
        step = step or 10.0 ** int(Decimal(rounded).as_tuple().exponent)
    except (InvalidOperation, OverflowError):
        return False
    return abs(value - other) <= step * 0.500001


def _same_time(rounded: str, exact: str) -> bool:
    """Times are cut short as often as they are rounded."""
    time_us, other = parse_time(rounded), parse_time(exact)
    if time_us is None or other is None:
        return not rounded
    digits = len(rounded.removesuffix("Z").partition(".")[2])
    step = max(1, SECOND // 10**digits) if rounded.count(":") > 1 else MINUTE
    return -step / 2 <= other - time_us < step
