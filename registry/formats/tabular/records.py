"""JSON that lists events as flat records, as `qmlreg events --format json` and pandas write it."""

from registry.formats.files.spool import Input
from registry.formats.tabular.features import flat_fields, to_xml as to_xml
from registry.formats.tabular.searching import is_catalog


def recognises(head: bytes, document: Input) -> bool:
    """QuakeML's own JSON has a time or a latitude only as an object around its `value`."""
    if not head.startswith((b"{", b"[")):
        return False
    fields = flat_fields(head)
    return {"latitude", "longitude"} <= fields and is_catalog(fields) and b'"origin":' not in head.replace(b" ", b"")
