"""The layout of the folder that `restore --all` writes and `load` reads. docs/upkeep.md describes it."""

MANIFEST = "SHA256SUMS"
RECEIPTS = "receipts.jsonl"
DECISIONS = "decisions.jsonl"
VERSION = "version.txt"
DOCUMENTS = "documents"
VERSION_TEXT = b"quakeml-registry folder 1\n"


def document_name(sha256: str, format: str) -> str:
    """Return a document's path within the folder. Its first two digits keep each subfolder small."""
    ending = format.rpartition("-")[2]
    return f"{DOCUMENTS}/{sha256[:2]}/{sha256}.{ending if ending in ('json', 'toml', 'csv') else 'xml'}"
