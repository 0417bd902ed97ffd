"""The layout of the folder that `restore --all` writes and `load` reads. docs/upkeep.md describes it."""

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
    ending = format.rpartition("-")[2]
    return f"{DOCUMENTS}/{sha256[:2]}/{sha256}.{ending if ending in ('json', 'toml', 'csv') else 'xml'}"


def conversion_name(sha256: str) -> str:
    return f"{CONVERTED}/{sha256[:2]}/{sha256}.xml"
