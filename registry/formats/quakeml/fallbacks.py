"""Find a magnitude that stands for its event only as a fallback, and is well under another."""

from registry.formats.quakeml.preferred import NAMED, choose, is_rejected
from registry.formats.values import number
from registry.formats.xml.parsing import Element

LOW_FALLBACK = "low-fallback-magnitude"
FAR_UNDER = 0.5


def low_fallback_message(type: str | None, shown: float, other_type: str | None, largest: float) -> str:
    return (
        f"no magnitude is named as preferred, and the fallback {type or 'M'} {shown:g} "
        f"is well under {other_type or 'M'} {largest:g}"
    )


def low_fallback(event: Element) -> str | None:
    """Return the message for a plain event, if it has the finding."""
    choice = choose(event)
    if choice.magnitude is None or choice.magnitude_rule == NAMED or (shown := _size(choice.magnitude)) is None:
        return None
    usable = (each for each in event.iterchildren("magnitude") if not is_rejected(each.findtext("evaluationStatus")))
    sizes = {size: each for each in usable if (size := _size(each)) is not None}
    if round((largest := max(sizes, default=shown)) - shown, 6) < FAR_UNDER:
        return None
    return low_fallback_message(choice.magnitude.findtext("type"), shown, sizes[largest].findtext("type"), largest)


def _size(magnitude: Element) -> float | None:
    return number(magnitude.findtext("mag/value"))
