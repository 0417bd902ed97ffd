"""Turn a registration into rows."""

from registry import limits
from registry.errors import UnreadableError
from registry.formats.kinds import REGISTRATION
from registry.formats.registrations import all_values
from registry.formats.xml.parsing import Element
from registry.identifiers import split
from registry.index.names import IdTooLongError
from registry.index.rows import Facts, Rows, Words

_TITLES = ("title", "short_name")


def index_registration(unit: int, element: Element, rows: Rows) -> Facts:
    """A registration is undated, so that the latest received is current."""
    values = all_values(element)
    written = values.pop("id")[0]
    if len(written) > limits.ID_CHARACTERS:
        raise IdTooLongError(element, written)
    if not written:
        raise UnreadableError("a <registration> has no publicID")
    rows.name(unit, [written.strip()], [0], [REGISTRATION])
    titles = " ".join(text for name in _TITLES for text in values.pop(name, ()))
    rows.tables["words"].append(Words(unit, titles, " ".join(text for texts in values.values() for text in texts)))
    return Facts(split(written), REGISTRATION)
