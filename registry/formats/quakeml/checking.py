"""Report all that is wrong or doubtful in a QuakeML document."""

import marshal
from collections.abc import Callable, Collection, Iterable, Iterator
from copy import deepcopy
from dataclasses import replace
from difflib import get_close_matches
from operator import itemgetter
from tempfile import SpooledTemporaryFile
from typing import IO
from zlib import crc32

from lxml import etree
from lxml.etree import _Element

from registry.findings import Finding
from registry.formats.conversions import Readable, Spread, in_turn
from registry.formats.files.spool import Input, naming
from registry.formats.quakeml.bulletins import prepare_events
from registry.formats.quakeml.fields import Field, Node
from registry.formats.quakeml.model import Catalog
from registry.formats.quakeml.schema import CLASSES, OF_FLAVOUR, SPACE, ComplexType, complex_type_in
from registry.formats.quakeml.upgrade import OLD_FLAVOURS, scale_depths, upgrade
from registry.formats.quakeml.value_checks import JUDGES, UNCERTAINTIES, Judge, why_in_kilometres
from registry.formats.reading import UNTOLD, Reading
from registry.formats.stationxml import checking as stations
from registry.formats.supported import FORMATS
from registry.formats.xml.dialects import ROW_MARK, XSI, cached, is_quakeml, kind_of, split_tag
from registry.formats.xml.elements import children, own_text
from registry.formats.xml.parsing import CUT, Envelope, Unit
from registry.formats.xml.streaming import map_units, walk_xml
from registry.identifiers import Key, split
from registry.limits import MIB

LineOf = Callable[[_Element], int]
Mention = tuple[str, str, str, int]
"""An id as written, the kind of element that it names, the element that refers to it or "" where it is defined, and
the line. It is a bare tuple, since a document may have millions."""

_NO_FIELDS = ComplexType(())
_ALLOWED_ANYWHERE = {f"{{{XSI}}}{name}" for name in ("schemaLocation", "noNamespaceSchemaLocation", "type")}
_NIL = f"{{{XSI}}}nil"
_SAID_ONCE = ("wrong-namespace", "undeclared-prefix", "wrong-encoding")
"""One wrong declaration at the top would show again in every event."""
_BUCKETS = 256
_MOST_IN_MEMORY = 50_000


def check(input: Input, reading: Reading = UNTOLD, spread: Spread = in_turn) -> Iterator[Finding]:
    """Yield a document's findings: each event's, then its envelope's, then those that compare ids across it.

    Other formats are checked as the QuakeML they convert to, whose lines a user never sees, so those are None.
    """
    with naming(input.name):
        yield from check_readable(prepare_events(input, reading, or_stations=True, spread=spread), spread)


def check_readable(readable: Readable, spread: Spread = in_turn) -> Iterator[Finding]:
    """Yield the findings of a document that is recognised and converted already."""
    name = readable.xml.name
    has_stations = FORMATS[readable.format].holds == "stations"
    with naming(name):
        for finding in readable.findings:
            yield replace(finding, source=name)
        for found in stations.check(readable.xml) if has_stations else _check_xml(readable.xml, spread):
            yield Finding(
                found.code, found.message, found.line if readable.keeps_lines else None, name, found.violation
            )


def check_element(element: _Element, flavour: str, line_of: LineOf) -> Iterator[Finding]:
    """Yield the findings of one unit, exact or plain. References are not followed: their targets may lie outside."""
    inspection = _inspect(element, flavour, line_of, is_exact=False)
    yield from inspection.findings
    yield from _id_findings(
        (text, kind, reference, line) for text, kind, reference, line in inspection.mentions if not reference
    )


def _check_xml(xml: Input, spread: Spread) -> Iterator[Finding]:
    said: set[str] = set()
    with SpooledTemporaryFile(MIB) as file:
        ids = IdMentions(file)
        for findings, mentions in map_units(_check_item, walk_xml(xml), spread):
            ids.add(mentions)
            for finding in findings:
                if finding.code in _SAID_ONCE:
                    if finding.message in said:
                        continue
                    said.add(finding.message)
                yield finding
        yield from ids.findings()


def _check_item(item: Unit | Envelope) -> tuple[list[Finding], list[Mention]]:
    """Return the findings of a unit or envelope, and its mentions of ids but for the references that it answers."""
    flavour = item.context.flavour
    inspection = _inspect(item.exact(), flavour, item.line_of, is_exact=True)
    findings = item.remarks + inspection.findings
    if isinstance(item, Envelope) and flavour in OLD_FLAVOURS:
        findings.insert(0, Finding("old-version", f"the document is QuakeML {flavour}", item.line))
    own = {(kind, text) for text, kind, reference, _ in inspection.mentions if not reference}
    mentions = [
        (text, kind, reference, line)
        for text, kind, reference, line in inspection.mentions
        if not reference or (kind, text) not in own
    ]
    return findings, mentions


def _inspect(element: _Element, flavour: str, line_of: LineOf, is_exact: bool) -> "Inspection":
    """Inspect a root element or a unit by the rules of its flavour."""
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
    """Return a plain copy that may be changed, and a function that gives the document's lines for its elements."""
    copy = deepcopy(element)
    originals = dict(zip(copy.iter(), element.iter(), strict=True))
    for each in copy.iter(etree.Element):
        namespace, name = split_tag(each.tag)
        if is_quakeml(namespace):
            each.tag = name

    def line_in_copy(at: _Element) -> int:
        """What the upgrade added has the line of its parent."""
        nearest = next(each for each in (at, *at.iterancestors()) if each in originals)
        return line_of(originals[nearest])

    return copy, line_in_copy


_Child = tuple[Field, str, bool, Judge | None]
"""A child's field and name, whether it may repeat, and the judge of a plain value. A bare tuple unpacks quicker."""


@cached
def _allowed_in(cls: type[Node], flavour: str, namespace: str) -> tuple[ComplexType, dict[object, _Child]]:
    """Return the fields of a type, and its children by the tags that they have in a namespace."""
    allowed = complex_type_in(cls, flavour)
    known: dict[object, _Child] = {
        _tag_in(namespace, name): (field, name, field.many or field.may_repeat, JUDGES.get(field.type))
        for name, field in allowed.elements.items()
    }
    return allowed, known


@cached
def _uncertainties_in(namespace: str) -> tuple[list[str], list[tuple[str, str]]]:
    """Return the tags of the elements that hold the UNCERTAINTIES, and for each its parent's tag and its own."""
    paths = []
    for path in UNCERTAINTIES:
        parent, name = path.split("/")
        paths.append((_tag_in(namespace, parent), _tag_in(namespace, name)))
    return list(dict(paths)), paths


def _tag_in(namespace: str, name: str) -> str:
    return f"{{{namespace}}}{name}" if namespace else name


def _is_run_of_units(node: _Element) -> bool:
    """Say whether a node of an envelope stands where the cutter has taken units out."""
    return isinstance(node, etree._ProcessingInstruction) and node.target == CUT


class Inspection:
    """Gathers the findings and ids of the elements shown to it. `flavour` is "1.2", "rt" or "1.1"."""

    def __init__(self, flavour: str, line_of: Callable[[_Element], int], has_schema: bool = True) -> None:
        self.findings: list[Finding] = []
        self.mentions: list[Mention] = []
        self._flavour = flavour
        self._line_of = line_of
        self._is_old = flavour == "1.1"
        self._is_row = False
        """Whether the unit is a table's row, whose unit of depth was settled for the whole table."""
        self._schema_applies = has_schema  # False wherever the schema does not look.
        self._quakeml_namespace = OF_FLAVOUR[flavour].content  # The one that the content at hand uses.

    def root(self, root: _Element) -> None:
        """Inspect a `quakeml` element."""
        self._check_namespace(root, OF_FLAVOUR[self._flavour].root, violation=True)
        self._quakeml_namespace = split_tag(root.tag)[0]
        self._check_attributes(root, root.items(), "quakeml", _NO_FIELDS, not self._is_old)
        if own_text(root).strip(SPACE):
            self.findings.append(self._stray_text(root, "quakeml"))
        seen = False
        for child in children(root):
            if kind_of(child.tag) != "eventParameters":
                self._note(child, "unknown-element", f"quakeml cannot hold {_written_name(child)}")
                continue
            if seen:
                self._note(child, "repeated-element", "quakeml has a second eventParameters")
            seen = True
            self.parameters(child)

    def parameters(self, element: _Element) -> None:
        """Inspect an `eventParameters` element."""
        self._check_namespace(element, OF_FLAVOUR[self._flavour].content, violation=True)
        self._quakeml_namespace = split_tag(element.tag)[0]
        self._check_node(element, "eventParameters", Catalog)

    def unit(self, element: _Element, is_exact: bool) -> None:
        """Inspect an event or any resource. `is_exact` says that it is as received, straight under eventParameters."""
        kind = kind_of(element.tag)
        if kind not in CLASSES:
            return
        self._is_row = element.get(ROW_MARK) is not None
        namespace, name = split_tag(element.tag)
        if name != kind:
            # ANSS's events are custom elements: the official schema lets them pass unread.
            if self._is_old or (is_exact and not namespace):
                self._note(element, "unknown-element", f"eventParameters cannot hold {_written_name(element)}")
            self._schema_applies = False
            inside = (split_tag(child.tag)[0] for child in children(element))
            self._quakeml_namespace = next(filter(is_quakeml, inside), self._quakeml_namespace)
        else:
            if is_exact and name not in complex_type_in(Catalog, self._flavour).elements:
                self._note(element, "unknown-element", f"eventParameters cannot hold {name}; it belongs in an event")
            if (namespace or is_exact) and namespace != self._quakeml_namespace:
                self._check_namespace(element, self._quakeml_namespace, self._is_old or not namespace)
                self._schema_applies = False
            self._quakeml_namespace = namespace
        self._check_node(element, kind, CLASSES[kind])

    def _note(self, element: _Element, code: str, message: str, violation: bool = True) -> None:
        self.findings.append(Finding(code, message, self._line_of(element), None, violation and self._schema_applies))

    def _check_namespace(self, element: _Element, expected: str, violation: bool) -> None:
        namespace, name = split_tag(element.tag)
        if namespace != expected:
            found = f"the namespace {namespace}" if namespace else "no namespace"
            self._note(element, "wrong-namespace", f"{name} is in {found}, not in {expected}", violation)

    def _check_node(self, element: _Element, name: str, cls: type[Node], quantity: Field | None = None) -> None:
        """Check an element that has children or attributes. `quantity` is its field, which may limit its value."""
        allowed, known = _allowed_in(cls, self._flavour, self._quakeml_namespace)
        if attributes := element.items():
            self._check_attributes(element, attributes, name, allowed, not self._is_old)
        if allowed.text:
            present: Collection[str] = ()
            if len(element):
                self._require_no_children(element, name)
            if (text := own_text(element)).strip(SPACE):
                self._check_value(element, name, text, allowed.text)
        else:
            present = self._check_children(element, name, allowed, known, quantity)
        if name == "origin":
            self._check_uncertainty_unit(element)
        for field in allowed.required:
            if field.xml in present:
                continue
            if field.place == "attribute":
                if element.get(field.xml) is None:
                    code = "missing-id" if field.type == "id" else "missing-attribute"
                    self._note(element, code, f"{name} has no {field.xml}")
            # An element with an id and no content is a shortcut to one that is described elsewhere.
            elif present or element.get("publicID") is None:
                self._note(element, "missing-element", f"{name} has no {field.xml}", violation=False)

    def _check_uncertainty_unit(self, origin: _Element) -> None:
        parents, paths = _uncertainties_in(self._quakeml_namespace)
        texts: dict[tuple[object, object], str | None] = {}
        for parent in origin.iterchildren(parents):
            for child in parent:
                texts.setdefault((parent.tag, child.tag), child.text)
        why = why_in_kilometres(*map(texts.get, paths))
        if why:
            self._note(origin, "uncertainty-in-kilometres", f"uncertainty {why}", violation=False)

    def _check_children(
        self, element: _Element, name: str, allowed: ComplexType, known: dict[object, _Child], quantity: Field | None
    ) -> set[str]:
        """Check an element's children, their order and what stands between them. Return the names that are there."""
        first_finding = len(self.findings)
        present: set[str] = set()
        custom: _Element | None = None  # The custom element that all QuakeML should have come before.
        in_lists = False  # QuakeML 1.1 wants all single children before the repeating ones.
        between = element.text or ""
        for child in element:
            between += child.tail or ""
            found = known.get(child.tag)
            if found is None:
                custom = self._check_unknown(child, name, allowed, custom)
                in_lists = in_lists or _is_run_of_units(child)
                continue
            field, tag, repeats, judge = found
            if custom is not None:
                self._note_misplaced(custom, name, tag)
                custom = None
            if repeats:
                in_lists = True
            else:
                if tag in present:
                    self._note(child, "repeated-element", f"{name} has more than one {tag}", violation=False)
                if in_lists and self._is_old:
                    message = f"QuakeML 1.1 wants {tag} before the repeating parts of {name}"
                    self._note(child, "misplaced-element", message)
            present.add(tag)
            if judge is None:
                self._check_node(child, tag, field.type, field)  # type: ignore[arg-type]
                continue
            limiting = quantity if tag == "value" else None
            # Most values are bare, refer to nothing and are right, which leaves nothing to note.
            if len(child) or child.keys() or field.target or judge(child.text or "", field, limiting):
                self._check_leaf(child, name if tag == "value" else f"{name}/{tag}", field, limiting)
        if between.strip(SPACE):
            self.findings.insert(first_finding, self._stray_text(element, name))
        return present

    def _check_unknown(
        self, child: _Element, parent: str, allowed: ComplexType, custom: _Element | None
    ) -> _Element | None:
        """Check a child that is no field of its parent. Return the custom element that QuakeML must not follow now."""
        if _is_run_of_units(child):
            if child.text == "foreign":  # They are ANSS's events.
                return child
            if custom is not None:
                self._note_misplaced(custom, parent, "event")
            return None
        if not isinstance(child.tag, str):
            return custom
        namespace, tag = split_tag(child.tag)
        if namespace != self._quakeml_namespace:
            self._check_foreign(child, parent)
            return child if namespace and not self._is_old else custom
        if custom is not None:
            self._note_misplaced(custom, parent, tag)
        self._note(child, "unknown-element", f"{parent} cannot hold {tag}{_suggestion(tag, allowed)}")
        return None

    def _check_leaf(self, leaf: _Element, name: str, field: Field, quantity: Field | None) -> None:
        """Check an element that is a plain value."""
        if attributes := leaf.items():
            self._check_attributes(leaf, attributes, name, _NO_FIELDS, field.extensible)
        if len(leaf):
            self._require_no_children(leaf, name)
        self._check_value(leaf, name, own_text(leaf), field, quantity)

    def _check_foreign(self, child: _Element, parent: str) -> None:
        """Check a child in another namespace than its parent's."""
        namespace = split_tag(child.tag)[0]
        if is_quakeml(namespace):
            self._check_namespace(child, self._quakeml_namespace, self._is_old or not namespace)
        elif self._is_old:
            self._note(child, "unknown-element", f"{parent} cannot hold {_written_name(child)}: 1.1 has no custom tags")

    def _note_misplaced(self, custom: _Element, parent: str, later: str) -> None:
        what = _written_name(custom) if isinstance(custom.tag, str) else "an ANSS event"
        self._note(custom, "misplaced-element", f"{what} stands before {later} in {parent}")

    def _check_attributes(
        self, element: _Element, attributes: list[tuple[str, str]], name: str, allowed: ComplexType, extensible: bool
    ) -> None:
        """Check attributes. `extensible` says that the schema allows custom ones here."""
        for attribute, text in attributes:
            if field := allowed.attributes.get(attribute):
                self._check_value(element, f"{name}/@{attribute}", text, field)
                if field.type == "id" and text.strip():
                    self.mentions.append((text.strip(), name, "", self._line_of(element)))
            elif attribute not in _ALLOWED_ANYWHERE:
                namespace, local = split_tag(attribute)
                if not extensible or namespace in ("", self._quakeml_namespace) or attribute == _NIL:
                    self._note(element, "unknown-attribute", f"{name} cannot have the attribute {local}")

    def _check_value(
        self, element: _Element, name: str, text: str, field: Field, quantity: Field | None = None
    ) -> None:
        """Check the text of an element or attribute, and note the reference that it may be."""
        fault = JUDGES[field.type](text, field, quantity)
        if fault and not ((self._is_old or self._is_row) and fault.code == "depth-in-kilometres"):
            self._note(element, fault.code, f"{name} {fault.text}", fault.violation)
        if field.target and text.strip():
            self.mentions.append((text.strip(), field.target, field.xml, self._line_of(element)))

    def _stray_text(self, element: _Element, name: str) -> Finding:
        text = own_text(element).strip(SPACE)
        message = f"{name} holds the text {text[:60]!r} where only elements belong"
        return Finding("unexpected-text", message, self._line_of(element), None, self._schema_applies)

    def _require_no_children(self, element: _Element, name: str) -> None:
        for child in children(element):
            self._note(child, "unknown-element", f"{name} is a plain value and cannot hold {_written_name(child)}")


def _written_name(element: _Element) -> str:
    name = split_tag(element.tag)[1]
    return f"{element.prefix}:{name}" if element.prefix else name


def _suggestion(tag: str, allowed: ComplexType) -> str:
    if tag in allowed.attributes:
        return "; it is an attribute"
    near = get_close_matches(tag, allowed.elements, 1, 0.75)
    return f"; did you mean {near[0]}?" if near else ""


class IdMentions:
    """The ids that a document defines and refers to.

    Where they are too many for memory, they go to `file` in buckets by id, which are then checked one at a time.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._waiting: list[Mention] = []
        self._stored: dict[int, list[tuple[int, int]]] = {}

    def add(self, mentions: list[Mention]) -> None:
        self._waiting += mentions
        if len(self._waiting) > _MOST_IN_MEMORY:
            self._store()

    def findings(self) -> Iterator[Finding]:
        if not self._stored:
            yield from _id_findings(self._waiting)
            return
        self._store()
        for _, places in sorted(self._stored.items()):
            mentions: list[Mention] = []
            for start, size in places:
                self._file.seek(start)
                mentions += marshal.loads(self._file.read(size))
            yield from _id_findings(mentions)

    def _store(self) -> None:
        buckets: dict[int, list[Mention]] = {}
        for mention in self._waiting:
            key = "".join(split(mention[0]))
            buckets.setdefault(crc32(key.encode()) % _BUCKETS, []).append(mention)
        for bucket, mentions in buckets.items():
            start = self._file.tell()
            size = self._file.write(marshal.dumps(mentions))
            self._stored.setdefault(bucket, []).append((start, size))
        self._waiting = []


def _id_findings(mentions: Iterable[Mention]) -> Iterator[Finding]:
    """Find repeated ids and references without a target. `mentions` must have every mention of the ids in it."""
    keyed = [(split(mention[0]), *mention) for mention in sorted(mentions, key=itemgetter(3))]
    defined = {(kind, key) for key, _, kind, reference, _ in keyed if not reference}
    first_kinds: dict[Key, str] = {}
    for key, text, kind, reference, line in keyed:
        if not reference and key in first_kinds:
            yield Finding("repeated-id", f"{kind} has the id {text!r}, as has an earlier {first_kinds[key]}", line)
        elif not reference:
            first_kinds[key] = kind
        elif (kind, key) not in defined:
            code = "dangling-preferred" if reference.startswith("preferred") else "dangling-reference"
            yield Finding(code, f"{reference} {text!r} names no {kind} in this document", line)
