"""JSON that lists events as flat records, as `qmlreg events --format json` and pandas write it."""

import re

from registry.formats.files.spool import Input
from registry.formats.tabular.features import flat_fields, to_xml as to_xml
from registry.formats.tabular.searching import is_catalog

_NESTED = re.compile(rb'"origins?"\s*:\s*[{\[]')


def recognises(head: bytes, document: Input) -> bool:
    """QuakeML's own JSON has them inside an event's origins."""
    if not head.startswith((b"{", b"[")):
        return False
    fields = flat_fields(head)
    return {"latitude", "longitude"} <= fields and is_catalog(fields) and not _NESTED.search(head)
