"""Report all that is wrong or doubtful in a QuakeML document."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from tempfile import SpooledTemporaryFile

from lxml import etree
from lxml.etree import _Element

from registry.findings import Finding
from registry.formats.conversions import Readable
from registry.formats.files.spool import Input, naming
from registry.formats.quakeml.bulletins import prepare_events
from registry.formats.quakeml.check.ids import Ledger, judge_ids
from registry.formats.quakeml.check.structure import Inspection
from registry.formats.quakeml.fallbacks import LOW_FALLBACK, low_fallback
from registry.formats.quakeml.flavours.upgrade import OLD_FLAVOURS, scale_depths, upgrade
from registry.formats.quakeml.namespaces import is_quakeml, kind_of, split_tag
from registry.formats.reading import UNTOLD, Reading
from registry.formats.stationxml import checking as stations
from registry.formats.supported import FORMATS
from registry.formats.xml.parsing import Envelope
from registry.formats.xml.walking import walk_xml
from registry.limits import MIB

LineOf = Callable[[_Element], int]


def check(input: Input, reading: Reading = UNTOLD) -> Iterator[Finding]:
    """Yield a document's findings: each event's, then its envelope's, then those that compare ids across it.

    Other formats are checked as the QuakeML they convert to, whose lines a user never sees, so those are None.
    """
    with naming(input.name):
        yield from check_readable(prepare_events(input, reading, or_stations=True))


def check_readable(readable: Readable) -> Iterator[Finding]:
    name = readable.xml.name
    with naming(name):
        for finding in readable.findings:
            yield replace(finding, source=name)
        for finding in (stations.check if FORMATS[readable.format].holds == "stations" else _check_xml)(readable.xml):
            yield replace(finding, source=name, line=finding.line if readable.keeps_lines else None)


def check_element(element: _Element, flavour: str, line_of: LineOf) -> Iterator[Finding]:
    """Yield the findings of one unit, exact or plain. References are not followed: their targets may lie outside."""
    inspection = _inspect(element, flavour, line_of, is_exact=False)
    yield from inspection.findings
    yield from judge_ids(mention for mention in inspection.mentions if not mention.reference)


def _check_xml(xml: Input) -> Iterator[Finding]:
    said: set[str] = set()
    with SpooledTemporaryFile(MIB) as file:
        ledger = Ledger(file)
        for item in walk_xml(xml):
            flavour, element = item.context.flavour, item.exact()
            inspection = _inspect(element, flavour, item.line_of, is_exact=True)
            ledger.add(inspection.mentions)
            if isinstance(item, Envelope) and flavour in OLD_FLAVOURS:
                yield Finding("old-version", f"the document is QuakeML {flavour}", item.line)
            for finding in (*item.remarks, *inspection.findings):
                # One wrong declaration at the top shows again in every event.
                if finding.code in ("wrong-namespace", "undeclared-prefix", "wrong-encoding"):
                    if finding.message in said:
                        continue
                    said.add(finding.message)
                yield finding
            if len(element.findall("{*}magnitude")) > 1 and (message := low_fallback(item.plain())):
                yield Finding(LOW_FALLBACK, message, item.line)
        yield from ledger.findings()


def _inspect(element: _Element, flavour: str, line_of: LineOf, is_exact: bool) -> Inspection:
    if flavour == "1.0":
        return _inspect_1_0(element, line_of)
    inspection = Inspection(flavour, line_of)
    if kind_of(element.tag) == "quakeml":
        inspection.root(element)
    elif kind_of(element.tag) == "eventParameters" and is_exact:
        inspection.parameters(element)
    else:
        inspection.unit(element, is_exact)
    if flavour == "1.1":
        copy, line_in_copy = _plain_copy(element, line_of)
        inspection.findings += [Finding(code, text, line_in_copy(at)) for at, code, text in scale_depths(copy)]
    return inspection


def _inspect_1_0(element: _Element, line_of: LineOf) -> Inspection:
    """No schema of 1.0 is at hand, so it is judged as the 1.2 it converts to, and nothing is a violation."""
    copy, line_in_copy = _plain_copy(element, line_of)
    inspection = Inspection("1.2", line_in_copy, has_schema=False)
    for part in copy.findall("eventParameters") if copy.tag == "quakeml" else [copy]:
        inspection.findings += [Finding(code, text, line_in_copy(at)) for at, code, text in upgrade(part, "1.0")]
        inspection.unit(part, is_exact=False)
    # Its depths have had their finding, whichever unit they were given.
    inspection.findings = [finding for finding in inspection.findings if finding.code != "depth-in-kilometres"]
    return inspection


def _plain_copy(element: _Element, line_of: LineOf) -> tuple[_Element, LineOf]:
    copy = deepcopy(element)
    originals = dict(zip(copy.iter(), element.iter(), strict=True))
    for each in copy.iter(etree.Element):
        namespace, name = split_tag(each.tag)
        if is_quakeml(namespace):
            each.tag = name

    def line_in_copy(at: _Element) -> int:
        """What the upgrade added has the line of its parent."""
        return line_of(next(originals[each] for each in (at, *at.iterancestors()) if each in originals))

    return copy, line_in_copy
