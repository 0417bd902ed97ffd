"""Write the epochs in force as one StationXML 1.2 document."""

from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import NamedTuple

from lxml import etree

from registry import __version__
from registry.formats.quakeml.namespaces import KEPT, KEPT_PREFIX
from registry.formats.stationxml.epochs import Epoch
from registry.formats.xml.parsing import Element
from registry.history.epochs import Held
from registry.store.revisions import Place
from registry.store.store import Store
from registry.times import format_time, now

_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">
<Source>quakeml-registry</Source>
<Module>quakeml-registry {version}</Module>
<Created>{time}</Created>
"""
_BEFORE_CUSTOM_TAGS = ("Description", "Identifier", "Comment", "DataAvailability")


class Branch(NamedTuple):
    """An epoch with those to be written inside it. `held` is None for a network known only by its code."""

    epoch: Epoch
    held: Held | None
    below: list["Branch"]


def write(store: Store, networks: Iterable[Branch], level: str, availability: bool) -> Iterator[bytes]:
    def written(branch: Branch) -> Iterator[bytes]:
        element = _element(store, branch, level, availability)
        element.text = element.text or "\n"
        start, bracket, rest = etree.tostring(element, encoding="utf-8", with_tail=False).partition(b">")
        content, _, end = rest.rpartition(b"</")
        # Plain tags take the root's namespace. Stations and channels come last in their parents.
        yield start.replace(b' xmlns=""', b"") + bracket + content
        for each in branch.below:
            yield from written(each)
        yield b"</%b\n" % end

    yield _HEAD.format(version=__version__, time=format_time(now())).encode()
    for network in networks:
        yield from written(network)
    yield b"</FDSNStationXML>\n"


def _element(store: Store, branch: Branch, level: str, availability: bool) -> Element:
    held = branch.held
    if held is None:
        return etree.Element("Network", code=branch.epoch.network)
    left_out = ("Channel", "Response") if availability else ("Channel", "Response", "DataAvailability")
    element = _without(_shared(store, held.versions[0]), left_out)
    if branch.epoch.level == "channel":
        element.set("locationCode", branch.epoch.location)  # ObsPy would take "--" for a code of its own.
        for response in _shared(store, held.response).iterchildren("Response"):
            element.append(_without(response, () if level == "response" else ("Stage",)))
    # These counted the answer to somebody else's query.
    for count in list(element.iterchildren("SelectedNumberStations", "SelectedNumberChannels")):
        if branch.below:
            count.text = str(len(branch.below))
        else:
            element.remove(count)
    _upgrade(element)
    return element


def _shared(store: Store, place: Place) -> Element:
    return store.revisions.commented(place.revision)[place.ordinal]


def _without(element: Element, tags: tuple[str, ...]) -> Element:
    """Return a copy, without the cost of copying what is left out."""
    own = etree.Element(element.tag, dict(element.attrib), {p: uri for p, uri in element.nsmap.items() if p})
    own.text, own.tail = element.text, element.tail
    own.extend(deepcopy(child) for child in element if child.tag not in tags)
    return own


def _upgrade(element: Element) -> None:
    """Rephrase what only StationXML 1.0 allows. What 1.2 has no place for becomes a custom tag."""
    for operator in element.findall("Operator"):
        for agency in reversed(operator.findall("Agency")[1:]):
            twin = _without(operator, ("Agency",))
            twin.insert(0, agency)
            operator.addnext(twin)
    for old in element.findall("StorageFormat"):
        leading = [n for n, child in enumerate(element, 1) if child.tag in _BEFORE_CUSTOM_TAGS]
        element.insert(max(leading, default=0), _kept(old))
    for stage in element.findall("Response/Stage[Polynomial]"):
        stage.extend([_kept(old) for old in stage.iterchildren("Decimation", "StageGain")])
    for coefficient in element.iterfind("Response/Stage/Coefficients/*[@unit]"):
        if coefficient.tag in ("Numerator", "Denominator"):
            del coefficient.attrib["unit"]
    if element.find(f".//{{{KEPT}}}*") is not None:
        own = [prefix for prefix in element.nsmap if prefix]
        etree.cleanup_namespaces(element, top_nsmap={KEPT_PREFIX: KEPT}, keep_ns_prefixes=own)


def _kept(element: Element) -> Element:
    element.tag = f"{{{KEPT}}}{element.tag!s}"
    return element
