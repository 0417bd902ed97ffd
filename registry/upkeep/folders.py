"""The layout of the folder that `restore --all` writes and `load` reads. docs/upkeep.md describes it."""

from registry.formats.table import FORMATS

MANIFEST = "SHA256SUMS"
RECEIPTS = "receipts.jsonl"
DECISIONS = "decisions.jsonl"
VERSION = "version.txt"
DOCUMENTS = "documents"
CONVERSIONS = "conversions.jsonl"
CONVERTED = "conversions"
VERSION_TEXT = b"quakeml-registry folder 2\n"
FIRST_VERSION_TEXT = b"quakeml-registry folder 1\n"
"""That layout has no conversions, and its receipts have fewer keys."""


def document_name(sha256: str, format: str) -> str:
    """Return a document's path within the folder. Its first two digits keep each subfolder small."""
    known = FORMATS.get(format)
    ending = known.ending or ("xml" if known.roots else "txt") if known else "xml"
    return f"{DOCUMENTS}/{sha256[:2]}/{sha256}.{ending}"


def conversion_name(sha256: str) -> str:
    return f"{CONVERTED}/{sha256[:2]}/{sha256}.xml"
