"""Say whether one element states nothing that another does not state too."""

from collections import defaultdict
from decimal import Decimal, InvalidOperation

from registry.formats.quakeml.content import children, own_text
from registry.formats.quakeml.namespaces import DATE_TAG
from registry.formats.quakeml.preferred import choose
from registry.formats.values import number, same_value
from registry.formats.xml import elements
from registry.formats.xml.dialects import ROW_MARK
from registry.formats.xml.parsing import Element
from registry.identifiers import Key, split
from registry.times import MINUTE, SECOND, parse_time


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


def row_agrees(row: Element, event: Element, origin: Element | None, magnitude: Element | None) -> bool:
    """Say whether an event that was a table's row is, within its own rounding, another's preferred solution."""

    def of(element: Element | None, path: str) -> str:
        return "" if element is None else element.findtext(path, "").strip()

    own = choose(row)
    own_origin, own_magnitude = own.origin, own.magnitude
    words = [(of(row, "type"), of(event, "type")), (of(own_magnitude, "type"), of(magnitude, "type"))]
    return (
        all(not ours or ours.lower() == theirs.lower() for ours, theirs in words)
        and _same_time(of(own_origin, "time/value"), of(origin, "time/value"))
        and _rounds_to(of(own_origin, "latitude/value"), of(origin, "latitude/value"))
        and _rounds_to(of(own_origin, "longitude/value"), of(origin, "longitude/value"))
        and _rounds_to(of(own_origin, "depth/value"), of(origin, "depth/value"), number(row.get(ROW_MARK)))
        and _rounds_to(of(own_magnitude, "mag/value"), of(magnitude, "mag/value"))
    )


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
