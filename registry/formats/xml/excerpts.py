"""Parse one element of a large unit without parsing the rest."""

from registry.formats.xml import elements
from registry.formats.xml.parsing import Element, Unit
from registry.formats.xml.tags import START_TAG, element_end
from registry.identifiers import Key, split

_WORTH_A_SEARCH = 4096


def excerpt(unit: Unit, key: Key) -> Element | None:
    """Return the only element with an id, as received, inside an otherwise empty copy of the unit's own element.

    None means that it cannot be found for certain in the bytes, and the unit must be parsed.
    """
    data, root = unit.data, START_TAG.match(unit.data)
    if root is None or len(data) < _WORTH_A_SEARCH or unit.context.doctype:
        return None
    ending = f'{key[1]}#{key[2]}"' if key[2] else f'{key[1]}"'
    found = data.find(ending.replace("&", "&amp;").encode(), root.end())
    start = data.rfind(b"<", 0, found)
    tag = START_TAG.match(data, start) if found > 0 else None
    if tag is None or tag.end() <= found:
        return None
    # A comment could hide the tag, and a declaration on the way down would change what its names mean.
    before = data[root.end() : start]
    if b"xmlns" in before or (b"!" in before and b"<!" in before) or (b"?" in before and b"<?" in before):
        return None
    end = tag.end() if tag[0].endswith(b"/>") else element_end(data, tag.end(), tag[1])
    (element,) = Unit(b"%b%b</%b>" % (root[0], data[start:end], root[1]), unit.context).exact()
    return element if element.get("publicID") and split(elements.id_of(element)) == key else None
