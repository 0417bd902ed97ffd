"""The fields of a registration, and the names that people give them."""

import re

FIELDS = (
    "id",
    "title",
    "short_name",
    "type",
    "description",
    "subject",
    "creator",
    "publisher",
    "contributor",
    "date",
    "version",
    "contact",
    "source",
    "url",
    "access_url",
    "relation",
    "rights",
    "coverage",
    "format",
    "language",
    "facility",
    "instrument",
    "content_level",
    "status",
    "created",
    "updated",
    "validation_level",
    "validated_by",
    "data_quality",
    "uncertainty",
)
"""Dublin Core's and the IVOA's terms. Their order is part of a registration's hash: add, never reorder."""

_SYNONYMS = {"identifier": "id", "publicid": "id", "referenceurl": "url", "relationship": "relation"}
_BY_LETTERS = {field.replace("_", ""): field for field in FIELDS} | _SYNONYMS
_DUBLIN_CORE_PREFIX = re.compile(r"^\s*dc(?:terms)?[:.]")
# Spreadsheets and pandas number a column that is there twice: "subject 2", "subject.1".
_DECORATION = re.compile(r"[\W_]+|\d+\W*$")


def field_named(name: str) -> str | None:
    """Return the field that a key or column heading spells, forgiving case, spaces and plurals."""
    letters = _DECORATION.sub("", _DUBLIN_CORE_PREFIX.sub("", name[:100].lower()))
    return _BY_LETTERS.get(letters) or _BY_LETTERS.get(letters.removesuffix("s"))


def why_unknown(name: str) -> str:
    """Return the end of a sentence that starts with a record's place."""
    from difflib import get_close_matches

    near = get_close_matches(name[:100].strip().lower(), FIELDS, 1, 0.7)
    remedy = f"did you mean {near[0]!r}?" if near else f"the fields are {', '.join(FIELDS)}"
    return f"has the unknown field {name.strip()[:60]!r}; {remedy}"
