"""Report all that is wrong or doubtful in a QuakeML document."""

import marshal
from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import replace
from difflib import get_close_matches
from tempfile import SpooledTemporaryFile
from typing import IO, NamedTuple
from zlib import crc32

from lxml import etree
from lxml.etree import _Element

from registry.findings import Finding
from registry.formats.conversions import Readable
from registry.formats.files.spool import Input, naming
from registry.formats.quakeml.bulletins import prepare_events
from registry.formats.quakeml.fields import Field, Node
from registry.formats.quakeml.model import Catalog
from registry.formats.quakeml.schema import CLASSES, SPACE, Shape, shape_in
from registry.formats.quakeml.upgrade import OLD_FLAVOURS, scale_depths, upgrade
from registry.formats.quakeml.value_checks import HORIZONTAL, judge, why_in_kilometres
from registry.formats.reading import UNTOLD, Reading
from registry.formats.stationxml import checking as stations
from registry.formats.supported import FORMATS
from registry.formats.xml.dialects import OF_FLAVOUR, XSI, is_quakeml, kind_of, split_tag
from registry.formats.xml.elements import children, own_text
from registry.formats.xml.parsing import CUT, Envelope
from registry.formats.xml.streaming import walk_xml
from registry.identifiers import Key, split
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
        yield from ledger.findings()


def _inspect(element: _Element, flavour: str, line_of: LineOf, is_exact: bool) -> "Inspection":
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


def _inspect_1_0(element: _Element, line_of: LineOf) -> "Inspection":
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


_NO_FIELDS = Shape(())
_ALLOWED_ANYWHERE = {f"{{{XSI}}}{name}" for name in ("schemaLocation", "noNamespaceSchemaLocation", "type")}


class Inspection:
    """Gathers the findings and ids of the elements shown to it. `flavour` is "1.2", "rt" or "1.1"."""

    def __init__(self, flavour: str, line_of: Callable[[_Element], int], has_schema: bool = True) -> None:
        self.findings: list[Finding] = []
        self.mentions: list[Mention] = []
        self._flavour = flavour
        self._line_of = line_of
        self._is_old = flavour == "1.1"
        self._validated = has_schema  # False wherever the schema does not look.
        self._own = OF_FLAVOUR[flavour][1]  # The namespace that the content at hand uses for QuakeML.

    def root(self, root: _Element) -> None:
        """Inspect a `quakeml` element."""
        self._namespace(root, OF_FLAVOUR[self._flavour][0], True)
        self._own = split_tag(root.tag)[0]
        self._attributes(root, "quakeml", _NO_FIELDS, not self._is_old)
        self._no_text(root, "quakeml")
        seen = False
        for child in children(root):
            if kind_of(child.tag) != "eventParameters":
                self._note(child, "unknown-element", f"quakeml cannot hold {_written(child)}")
                continue
            if seen:
                self._note(child, "repeated-element", "quakeml has a second eventParameters")
            seen = True
            self.parameters(child)

    def parameters(self, element: _Element) -> None:
        """Inspect an `eventParameters` element."""
        self._namespace(element, OF_FLAVOUR[self._flavour][1], True)
        self._own = split_tag(element.tag)[0]
        self._node(element, "eventParameters", Catalog)

    def unit(self, element: _Element, is_exact: bool) -> None:
        """Inspect an event or any resource. `is_exact` says that it is as received, straight under eventParameters."""
        kind = kind_of(element.tag)
        if kind not in CLASSES:
            return
        namespace, name = split_tag(element.tag)
        if name != kind:
            # ANSS's events are custom elements: the official schema lets them pass unread.
            if self._is_old or (is_exact and not namespace):
                self._note(element, "unknown-element", f"eventParameters cannot hold {_written(element)}")
            self._validated = False
            inside = (split_tag(child.tag)[0] for child in children(element))
            self._own = next(filter(is_quakeml, inside), self._own)
        else:
            if is_exact and name not in shape_in(Catalog, self._flavour).elements:
                self._note(element, "unknown-element", f"eventParameters cannot hold {name}; it belongs in an event")
            if (namespace or is_exact) and namespace != self._own:
                self._namespace(element, self._own, self._is_old or not namespace)
                self._validated = False
            self._own = namespace
        self._node(element, kind, CLASSES[kind])

    def _note(self, element: _Element, code: str, message: str, violation: bool = True) -> None:
        self.findings.append(Finding(code, message, self._line_of(element), None, violation and self._validated))

    def _namespace(self, element: _Element, expected: str, violation: bool) -> None:
        namespace, name = split_tag(element.tag)
        if namespace != expected:
            found = f"the namespace {namespace}" if namespace else "no namespace"
            self._note(element, "wrong-namespace", f"{name} is in {found}, not in {expected}", violation)

    def _node(self, element: _Element, name: str, cls: type[Node], quantity: Field | None = None) -> None:
        shape = shape_in(cls, self._flavour)
        self._attributes(element, name, shape, not self._is_old)
        if shape.text:
            self._no_children(element, name)
            if (text := own_text(element)).strip(SPACE):
                self._value(element, name, text, shape.text)
        else:
            self._no_text(element, name)
        present = set() if shape.text else self._children(element, name, shape, quantity)
        if name == "origin" and "originUncertainty" in present:
            paths = ("latitude/uncertainty", *HORIZONTAL)
            if why := why_in_kilometres(*(element.findtext(path, namespaces={"": self._own}) for path in paths)):
                self._note(element, "uncertainty-in-kilometres", f"uncertainty {why}", False)
        # An element with an id and no content is a shortcut to one that is described elsewhere.
        is_shortcut = not present and element.get("publicID") is not None
        for field in shape.required:
            if field.place == "attribute":
                if element.get(field.xml) is None:
                    code = "missing-id" if field.type == "id" else "missing-attribute"
                    self._note(element, code, f"{name} has no {field.xml}")
            elif field.xml not in present and not is_shortcut:
                self._note(element, "missing-element", f"{name} has no {field.xml}", False)

    def _children(self, element: _Element, name: str, shape: Shape, quantity: Field | None) -> set[str]:
        present: set[str] = set()
        custom: _Element | None = None  # The custom element that all QuakeML should have come before.
        in_lists = False  # QuakeML 1.1 wants all single children before the repeating ones.
        for child in element:
            if isinstance(child.tag, str):
                namespace, tag = split_tag(child.tag)
            elif isinstance(child, etree._ProcessingInstruction) and child.target == CUT:
                if child.text == "foreign":
                    custom = child
                elif custom is not None:
                    self._misplaced(custom, name, "event")
                    custom = None
                in_lists = True
                continue
            else:
                continue
            if namespace != self._own:
                self._foreign(child, name)
                custom = child if namespace and not self._is_old else custom
                continue
            if custom is not None:
                self._misplaced(custom, name, tag)
                custom = None
            field = shape.elements.get(tag)
            if field is None:
                self._note(child, "unknown-element", f"{name} cannot hold {tag}{_advice(tag, shape)}")
                continue
            if field.many or field.may_repeat:
                in_lists = True
            elif tag in present:
                self._note(child, "repeated-element", f"{name} has more than one {tag}", False)
            if in_lists and self._is_old and not (field.many or field.may_repeat):
                self._note(child, "misplaced-element", f"QuakeML 1.1 wants {tag} before the repeating parts of {name}")
            present.add(tag)
            self._child(child, name, field, quantity)
        return present

    def _child(self, child: _Element, parent: str, field: Field, quantity: Field | None) -> None:
        if not isinstance(field.type, str):
            self._node(child, field.xml, field.type, field)
            return
        name = parent if field.xml == "value" else f"{parent}/{field.xml}"
        if child.keys():
            self._attributes(child, name, _NO_FIELDS, field.extensible)
        if len(child):
            self._no_children(child, name)
        self._value(child, name, own_text(child), field, quantity if field.xml == "value" else None)

    def _foreign(self, child: _Element, parent: str) -> None:
        namespace = split_tag(child.tag)[0]
        if is_quakeml(namespace):
            self._namespace(child, self._own, self._is_old or not namespace)
        elif self._is_old:
            self._note(child, "unknown-element", f"{parent} cannot hold {_written(child)}: 1.1 has no custom tags")

    def _misplaced(self, custom: _Element, parent: str, later: str) -> None:
        what = _written(custom) if isinstance(custom.tag, str) else "an ANSS event"
        self._note(custom, "misplaced-element", f"{what} stands before {later} in {parent}")

    def _attributes(self, element: _Element, name: str, shape: Shape, extensible: bool) -> None:
        for attribute, text in element.items():
            if field := shape.attributes.get(attribute):
                self._value(element, f"{name}/@{attribute}", text, field)
                if field.type == "id" and text.strip():
                    self.mentions.append(Mention(text.strip(), name, "", self._line_of(element)))
            elif attribute not in _ALLOWED_ANYWHERE:
                namespace, local = split_tag(attribute)
                if not extensible or namespace in ("", self._own) or attribute == f"{{{XSI}}}nil":
                    self._note(element, "unknown-attribute", f"{name} cannot have the attribute {local}")

    def _value(self, element: _Element, name: str, text: str, field: Field, quantity: Field | None = None) -> None:
        fault = judge(text, field, quantity)
        if fault and not (self._is_old and fault.code == "depth-in-kilometres"):
            self._note(element, fault.code, f"{name} {fault.text}", fault.violation)
        if field.target and text.strip():
            self.mentions.append(Mention(text.strip(), field.target, field.xml, self._line_of(element)))

    def _no_text(self, element: _Element, name: str) -> None:
        if text := own_text(element).strip(SPACE):
            self._note(element, "unexpected-text", f"{name} holds the text {text[:60]!r} where only elements belong")

    def _no_children(self, element: _Element, name: str) -> None:
        for child in children(element):
            self._note(child, "unknown-element", f"{name} is a plain value and cannot hold {_written(child)}")


def _written(element: _Element) -> str:
    name = split_tag(element.tag)[1]
    return f"{element.prefix}:{name}" if element.prefix else name


def _advice(tag: str, shape: Shape) -> str:
    if tag in shape.attributes:
        return "; it is an attribute"
    near = get_close_matches(tag, shape.elements, 1, 0.75)
    return f"; did you mean {near[0]}?" if near else ""


_PARTS = 256
_MOST_IN_MEMORY = 50_000


class Mention(NamedTuple):
    """An id as written. `reference` is the element that refers to a `kind`; empty where the id is defined."""

    text: str
    kind: str
    reference: str
    line: int


class Ledger:
    """The mentions in a document. Many of them go to `file`, in parts by id that are judged one at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._waiting: list[Mention] = []
        self._stored: dict[int, list[tuple[int, int]]] = {}

    def add(self, mentions: list[Mention]) -> None:
        """Note one unit's mentions, except references that the unit itself answers."""
        own = {(each.kind, each.text) for each in mentions if not each.reference}
        self._waiting += [each for each in mentions if not each.reference or (each.kind, each.text) not in own]
        if len(self._waiting) > _MOST_IN_MEMORY:
            self._store()

    def findings(self) -> Iterator[Finding]:
        if not self._stored:
            yield from judge_ids(self._waiting)
            return
        self._store()
        for _, places in sorted(self._stored.items()):
            mentions: list[Mention] = []
            for start, size in places:
                self._file.seek(start)
                mentions += map(Mention._make, marshal.loads(self._file.read(size)))
            yield from judge_ids(mentions)

    def _store(self) -> None:
        parts: dict[int, list[tuple[str | int, ...]]] = {}
        for mention in self._waiting:
            parts.setdefault(crc32("".join(split(mention.text)).encode()) % _PARTS, []).append(tuple(mention))
        for part, mentions in parts.items():
            self._stored.setdefault(part, []).append((self._file.tell(), self._file.write(marshal.dumps(mentions))))
        self._waiting = []


def judge_ids(mentions: Iterable[Mention]) -> Iterator[Finding]:
    """Judge all mentions of some ids."""
    keyed = [(split(mention.text), mention) for mention in sorted(mentions, key=lambda mention: mention.line)]
    defined = {(mention.kind, key) for key, mention in keyed if not mention.reference}
    first: dict[Key, Mention] = {}
    for key, mention in keyed:
        text, kind, reference, line = mention
        if not reference and key in first:
            yield Finding("repeated-id", f"{kind} has the id {text!r}, as has an earlier {first[key].kind}", line)
        elif not reference:
            first[key] = mention
        elif (kind, key) not in defined:
            code = "dangling-preferred" if reference.startswith("preferred") else "dangling-reference"
            yield Finding(code, f"{reference} {text!r} names no {kind} in this document", line)
