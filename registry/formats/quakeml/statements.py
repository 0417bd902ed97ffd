"""Say whether one element states nothing that another does not state too."""

from collections import defaultdict
from copy import deepcopy
from decimal import Decimal, InvalidOperation

from lxml import etree

from registry.formats.quakeml.preferred import NAMED, PREFERRED, preferred_in
from registry.formats.values import number, same_value
from registry.formats.xml import elements
from registry.formats.xml.dialects import DATE_TAG, KEPT, ROW_MARK, TABLE_MARKS
from registry.formats.xml.elements import children, own_text
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, split
from registry.times import MINUTE, SECOND, parse_time

_CREDITS = ("agencyID", "author")
_OF_EXPORTS = [f"{{{KEPT}}}{name}" for name in ("Catalog", "ContributorID", "catalog", "catalog_id")]
"""The columns in which FDSN text, our CSV and CSEP's table say where an event is kept."""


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
    own, other = preferred_in(row), preferred_in(event)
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


def row_is_within(row: Element, other: Element) -> bool:
    """Compare two rows, of which the first may be an export of the second.

    That gives its parts other ids, adds some columns, and repeats the other's credits in new places.
    """
    if not row_agrees(row, other):
        return False
    ours = _without_ids(row)
    credits = {each.text for each in other.iter(*_CREDITS)}
    for each in ours.iter(*_CREDITS, *_OF_EXPORTS):
        is_added = other.find(ours.getroottree().getelementpath(each)) is None
        if is_added and (each.tag in _OF_EXPORTS or each.text in credits):
            each.text = None
    return is_within(ours, _without_ids(other))


def _without_ids(row: Element) -> Element:
    bare = deepcopy(row)
    etree.strip_attributes(bare, "publicID", *TABLE_MARKS)
    etree.strip_elements(bare, *PREFERRED.values(), "originID")
    return bare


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
