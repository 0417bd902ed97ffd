"""A Dublin Core record, and the forms in which it is written."""

import re
from dataclasses import dataclass, field
from typing import Any

from lxml import etree

_DC = "http://purl.org/dc/elements/1.1/"
_OAI_DC = "http://www.openarchives.org/OAI/2.0/oai_dc/"
_XSI = "http://www.w3.org/2001/XMLSchema-instance"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

SECTIONS = {
    "identity": ("identifier", "title", "short_name", "status", "revision"),
    "curation": ("publisher", "creator", "contributor", "date", "version", "contact", "received"),
    "content": ("type", "subject", "description", "source", "relation", "content_level", "language", "cited_by"),
    "coverage": ("coverage", "format", "facility", "instrument", "rights"),
    "quality": ("validation_level", "validated_by", "evaluation", "findings"),
    "retrieval": ("access_url", "url", "command"),
}
"""The terms under the headings of the QuakeML paper of 2011. A registration may add others, which count as content."""

DUBLIN_CORE = (
    *("title", "creator", "subject", "description", "publisher", "contributor", "date", "type", "format"),
    *("identifier", "source", "language", "relation", "coverage", "rights"),
)
# Simple Dublin Core has only its fifteen elements, so the other terms go under the nearest.
_NEAREST = {"access_url": "identifier", "url": "relation", "cited_by": "relation", "short_name": "title"}


@dataclass
class Description:
    """`terms` has a list of texts for each term that anything is known about."""

    id: str
    kind: str | None
    """The element's name; None for an id that is only cited."""
    terms: dict[str, list[str]] = field(default_factory=dict)

    def add(self, term: str, *values: object) -> None:
        texts = (text for value in values if value is not None and (text := str(value).strip()))
        if own := list(dict.fromkeys([*self.terms.get(term, ()), *texts])):
            self.terms[term] = own

    def first(self, term: str) -> str | None:
        return self.terms.get(term, [None])[0]

    def sections(self) -> dict[str, dict[str, list[str]]]:
        """Return the terms under their headings, in order."""
        listed = {term for terms in SECTIONS.values() for term in terms}
        order = {**SECTIONS, "content": (*SECTIONS["content"], *(term for term in self.terms if term not in listed))}
        found = {
            name: {term: self.terms[term] for term in terms if term in self.terms} for name, terms in order.items()
        }
        return {name: terms for name, terms in found.items() if terms}

    def to_text(self) -> str:
        lines = []
        for heading, terms in self.sections().items():
            lines.append(heading.title())
            for term, values in terms.items():
                labels = [term.replace("_", " "), *[""] * len(values)]
                lines += (
                    f"  {label:<18}{' '.join(value.split())}" for label, value in zip(labels, values, strict=False)
                )
        return "\n".join(lines) + "\n"

    def to_jsonld(self) -> dict[str, Any]:
        """Dublin Core's terms have the prefix `dc`, and the others `qmlreg`."""
        data: dict[str, Any] = {"@context": {"dc": _DC, "qmlreg": "urn:quakeml-registry:terms:"}, "@id": self.id}
        for terms in self.sections().values():
            for term, values in terms.items():
                data[f"{'dc' if term in DUBLIN_CORE else 'qmlreg'}:{term}"] = values[0] if len(values) == 1 else values
        return data

    def to_oai_dc(self) -> str:
        root = etree.Element(f"{{{_OAI_DC}}}dc", nsmap={"oai_dc": _OAI_DC, "dc": _DC, "xsi": _XSI})
        root.set(f"{{{_XSI}}}schemaLocation", f"{_OAI_DC} http://www.openarchives.org/OAI/2.0/oai_dc.xsd")
        terms = [(term, values) for section in self.sections().values() for term, values in section.items()]
        for name in DUBLIN_CORE:
            for term, values in sorted(terms, key=lambda pair: pair[0] != name):
                if (term if term in DUBLIN_CORE else _NEAREST.get(term, "description")) == name:
                    label = f"{term.replace('_', ' ')}: " if name == "description" != term else ""
                    for value in values:
                        etree.SubElement(root, f"{{{_DC}}}{name}").text = _NOT_XML.sub("\ufffd", label + value)
        return etree.tostring(root, encoding="unicode", pretty_print=True)
