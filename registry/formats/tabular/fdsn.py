"""FDSN event text, which is read as any other table is."""

import re

from registry.formats.files.spool import Input
from registry.formats.tabular.text import to_xml as to_xml

_HEADER = re.compile(rb"#\s*EventID\s*[|,]", re.IGNORECASE)


def recognises(head: bytes, document: Input) -> bool:
    return _HEADER.match(head) is not None
