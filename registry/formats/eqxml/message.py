"""Read what every use of an EQXML message needs: who sent it, when, and about which events."""

from datetime import datetime

from lxml.etree import _Element

from registry.errors import UnreadableError
from registry.times import optional_datetime, parse_time


def text(parent: _Element, path: str) -> str:
    """Return a child's text without its padding; empty if there is no such child."""
    return (parent.findtext(path) or "").strip()


def required(parent: _Element, name: str) -> str:
    value = text(parent, name)
    if not value:
        raise UnreadableError(f"{parent.tag!s} has no {name}, which EQXML requires", line=parent.sourceline)
    return value


def sent(message: _Element) -> datetime | None:
    """Return when the message was sent. Real messages lack `Sent`, and are undated rather than dated now."""
    element = message.find("Sent")
    if element is None or not (written := text(message, "Sent")):
        return None
    instant = parse_time(written)
    if instant is None:
        cause = f"Sent {written!r} is not a time; write it like 2011-03-11T05:46:24.120Z"
        raise UnreadableError(cause, line=element.sourceline)
    return optional_datetime(instant)


def is_deleted(*elements: _Element) -> bool:
    """Say whether the first of these elements that states an Action says Delete."""
    actions = (text(element, "Action").lower() for element in elements)
    return next(filter(None, actions), "") == "delete"


def is_cube_comment(comment: _Element) -> bool:
    return text(comment, "TypeKey").lower() == "cube_code"


def cube_code(parent: _Element) -> str:
    """Return the letter that the older CUBE format had for a method or magnitude, which a comment carries."""
    comment = next(filter(is_cube_comment, parent.findall("Comment")), None)
    written = "" if comment is None else text(comment, "Text")
    return written[9:].strip() if written.lower().startswith("cube_code") else written
