"""Convert a document of any flavour to QuakeML 1.2 Bulletin or its JSON form."""

import json
from collections import Counter
from collections.abc import Iterator
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Any, Literal

from registry.errors import UsageError
from registry.formats.files.spool import Input
from registry.formats.quakeml.bulletins import Bulletin, open_bulletin
from registry.formats.quakeml.documents import write_document
from registry.formats.quakeml.json.from_xml import element_to_json
from registry.formats.quakeml.json.tags import read_tag
from registry.formats.quakeml.model.extra import name_in, numbered
from registry.formats.quakeml.namespaces import kind_of, split_tag
from registry.formats.reading import UNTOLD, Reading
from registry.limits import MIB


def convert(input: Input, to: Literal["json", "quakeml"], reading: Reading = UNTOLD) -> Iterator[bytes]:
    """Yield the converted document as UTF-8, event by event."""
    if to not in ("json", "quakeml"):
        raise UsageError(f"cannot convert to {to!r}; choose json or quakeml")
    with open_bulletin(input, reading) as bulletin:
        yield from _as_json(bulletin) if to == "json" else write_document(*bulletin)


def _as_json(bulletin: Bulletin) -> Iterator[bytes]:
    catalog = element_to_json(bulletin.root)
    extra = catalog.pop("extra", {})
    names = Counter(map(name_in, extra))
    yield b"{\n" + b"".join(_entry(key, value, 1) + b",\n" for key, value in catalog.items()) + b'  "events": ['
    separator = b"\n"
    # What is no event joins the catalog's `extra`. In QuakeML-RT that can be most of the file.
    with SpooledTemporaryFile(MIB) as tags:
        tags.writelines(b",\n" + _entry(key, tag, 2) for key, tag in extra.items())
        for member in bulletin.members:
            if kind_of(member.tag) == "event":
                yield separator + b"    " + _dump(element_to_json(member), 2)
                separator = b",\n"
            else:
                name = split_tag(member.tag)[1]
                names[name] += 1
                tags.write(b",\n" + _entry(numbered(name, names[name]), read_tag(member), 2))
        yield b"\n  ]"
        if names:
            tags.seek(len(b","))
            yield b',\n  "extra": {'
            yield from iter(partial(tags.read, MIB), b"")
            yield b"\n  }"
    yield b"\n}\n"


def _entry(key: str, value: Any, depth: int) -> bytes:
    return b"  " * depth + _dump(key, 0) + b": " + _dump(value, depth)


def _dump(value: Any, depth: int) -> bytes:
    text = json.dumps(value, ensure_ascii=False, allow_nan=False, indent=2)
    return text.replace("\n", "\n" + "  " * depth).encode()
