"""Cite a resource: as BibTeX, CSL JSON, DataCite's JSON, schema.org's JSON-LD, or a line of text."""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import quote

UNAVAILABLE = "(:unav)"
"""DataCite's code for a value that it demands, and that is not known."""

_SPECIAL = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_SPECIAL |= {"{": r"\textbraceleft{}", "}": r"\textbraceright{}", "<": r"\textless{}", ">": r"\textgreater{}"}
_TO_TEX = str.maketrans(_SPECIAL | {each: f"\\{each}" for each in "&%$#_"})


class Name(NamedTuple):
    """A creator. With no `given` name, `family` is the whole name, of a person or a body."""

    family: str
    given: str | None = None

    @classmethod
    def registered(cls, text: str) -> "Name":
        """Read a registration's creator. As in DataCite, "Family, Given" is a person; braces keep a name whole."""
        if text.startswith("{") and text.endswith("}"):
            return cls(text[1:-1])
        parts = [each.strip() for each in text.split(",")]
        return cls(parts[0], parts[1]) if len(parts) == 2 and all(parts) else cls(text)

    def __str__(self) -> str:
        return f"{self.family}, {self.given}" if self.given else self.family


@dataclass(frozen=True)
class Reference:
    """What a citation says. All but the id and the title may be unknown, and is then left out."""

    id: str
    kind: str | None
    title: str
    creators: list[Name]
    publisher: str | None
    date: str | None
    """As 2011, 2011-03 or 2011-03-11."""
    version: str | None
    doi: str | None
    url: str | None
    rights: list[str]
    subjects: list[str]
    abstract: str | None
    revision: str | None
    """The hash of the content that is cited."""
    withdrawal: str | None
    """The words that say when and why it was withdrawn, if it was."""

    @property
    def _is_data(self) -> bool:
        """Whether it is a data set. A method or a model may be anything."""
        return self.kind not in (None, "registration")

    @property
    def _note(self) -> str:
        revision = self.revision and f"revision {self.revision[:12]}"
        return ", ".join(filter(None, (self.id, revision, self.withdrawal)))

    def to_text(self) -> str:
        """Return a line for a list of references."""
        year = f" ({self.date[:4]})" if self.date else ""
        creators = "; ".join(map(str, self.creators))
        opening = [creators + year, self.title] if creators else [self.title + year]
        address = f"https://doi.org/{self.doi}" if self.doi else self.url
        parts = [*opening, self.version and f"Version {self.version}", self.publisher, self._note, address]
        return ". ".join(each.removesuffix(".") for each in parts if each)

    def to_bibtex(self) -> str:
        """Return an entry of the type @misc, which every style knows."""
        fields = {
            "author": " and ".join(map(_tex_name, self.creators)),
            "title": f"{{{_tex(self.title)}}}",  # The braces keep a style from changing Mw to mw.
            "year": self.date and self.date[:4],
            "publisher": self.publisher and f"{{{_tex(self.publisher)}}}",
            "version": _tex(self.version),
            "doi": _verbatim(self.doi),
            "url": _verbatim(self.url),
            "copyright": _tex("; ".join(self.rights)),
            "note": _tex(self._note),
        }
        key = re.sub(r"[^A-Za-z0-9]+", "-", self.id).strip("-") or "resource"
        lines = ",\n".join(f"  {name} = {{{value}}}" for name, value in fields.items() if value)
        return f"@misc{{{key},\n{lines}\n}}\n"

    def to_csl(self) -> dict[str, Any]:
        """Return an item of the Citation Style Language."""
        authors = [each._asdict() if each.given else {"literal": each.family} for each in self.creators]
        return _known(
            {
                "id": self.id,
                "type": "dataset" if self._is_data else "document",
                "title": self.title,
                "author": authors,
                "issued": self.date and {"date-parts": [[int(part) for part in self.date.split("-")]]},
                "publisher": self.publisher,
                "version": self.version,
                "DOI": self.doi,
                "URL": self.url,
                "abstract": self.abstract,
                "note": "\n".join([self._note, *self.rights]),
            }
        )

    def to_datacite(self) -> dict[str, Any]:
        """Return the attributes of a DOI, in DataCite's JSON for its schema 4.5."""
        creators = [
            {"name": str(each), "nameType": "Personal", "familyName": each.family, "givenName": each.given}
            if each.given
            else {"name": each.family}
            for each in self.creators
        ]
        identifiers = {"local": self.id, "SHA-256": self.revision}
        rights = [{"rights": each, "rightsUri": each if _is_address(each) else None} for each in self.rights]
        types = {"resourceTypeGeneral": "Dataset" if self._is_data else "Other", "resourceType": self.kind}
        texts = _known({"Abstract": self.abstract, "Other": self.withdrawal})
        return _known(
            {
                "doi": self.doi,
                "url": self.url,
                "creators": creators or [{"name": UNAVAILABLE}],
                "titles": [{"title": self.title}],
                "publisher": {"name": self.publisher or UNAVAILABLE},
                "publicationYear": self.date and self.date[:4],
                "types": _known(types),
                "alternateIdentifiers": [
                    {"alternateIdentifier": value, "alternateIdentifierType": name}
                    for name, value in _known(identifiers).items()
                ],
                "version": self.version,
                "rightsList": [_known(each) for each in rights],
                "subjects": [{"subject": each} for each in self.subjects],
                "descriptions": [{"description": text, "descriptionType": name} for name, text in texts.items()],
                "schemaVersion": "http://datacite.org/schema/kernel-4",
            }
        )

    def to_schema_org(self) -> dict[str, Any]:
        """Return the JSON-LD that search engines read in a page."""
        creators = [
            {"@type": "Person", "name": str(each), "familyName": each.family, "givenName": each.given}
            if each.given
            else {"name": each.family}
            for each in self.creators
        ]
        return _known(
            {
                "@context": "https://schema.org",
                "@type": "Dataset" if self._is_data else "CreativeWork",
                "identifier": self.id,
                "name": self.title,
                "description": self.abstract or self.to_text(),
                "creator": creators,
                "publisher": self.publisher and {"@type": "Organization", "name": self.publisher},
                "datePublished": self.date,
                "version": self.version,
                "creativeWorkStatus": self.withdrawal,
                "sameAs": self.doi and f"https://doi.org/{self.doi}",
                "url": self.url,
                "license": self.rights,
                "keywords": self.subjects,
            }
        )

    def citation_tags(self) -> list[tuple[str, str]]:
        """Return the names and contents of the meta tags that reference managers read in a page."""
        tags = [
            ("citation_title", self.title),
            *(("citation_author", str(each)) for each in self.creators),
            ("citation_publication_date", self.date and self.date.replace("-", "/")),
            ("citation_publisher", self.publisher),
            ("citation_doi", self.doi),
            ("citation_public_url", self.url),
        ]
        return [(name, content) for name, content in tags if content]


def _known(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value}


def _is_address(text: str) -> bool:
    return re.fullmatch(r"https?://\S+", text) is not None


def _tex(text: str | None) -> str:
    """Return a text on one line, so that TeX prints it as it is."""
    printable = "".join(each if each.isprintable() else " " for each in text or "")
    return " ".join(printable.split()).translate(_TO_TEX)


def _tex_name(name: Name) -> str:
    """Put braces around what BibTeX would otherwise split into names, or into the parts of one."""
    if name.given and "and" not in str(name).lower().replace(",", " ").split():
        return f"{_tex(name.family)}, {_tex(name.given)}"
    return f"{{{_tex(str(name))}}}"


def _verbatim(address: str | None) -> str:
    """Return a DOI or a URL, which styles do not read as TeX, without what could end its field."""
    return quote(address or "", safe="%/:?#&=+,;@[]!$'()*<>")
