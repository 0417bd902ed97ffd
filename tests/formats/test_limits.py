"""Input past a limit is refused, in a process whose memory and processor time are capped."""

import gzip
import io
import lzma
import re
import struct
import subprocess
import sys
import zipfile
import zlib

import pytest

from registry import limits
from registry.limits import MIB
from tests.formats.quakeml.samples import as_json, document, event
from tests.formats.test_inputs import zipped

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the cap on address space needs Linux")

READER = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (512 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from registry.errors import UnreadableError
from registry.formats.files.inputs import find_inputs
from registry.formats.quakeml.files import convert
from registry.formats.registrations import format_of
try:
    for document in find_inputs(sys.argv[1]):
        format_of(document) if sys.argv[1].endswith("registrations") else list(convert(document, "json"))
except UnreadableError as error:
    print(error)
"""


def nested(depth):
    return document(event("<x:a>" * depth + "</x:a>" * depth))


def with_entities(declarations, text):
    return f"<!DOCTYPE q [{declarations}]>".encode() + document(event(f"<type>{text}</type>"))


def in_layers(count):
    return gzip.compress(in_layers(count - 1)) if count else document(event())


def xz_with_a_huge_dictionary():
    packed = lzma.compress(document(event()), preset=0)
    header = packed[12:16] + bytes([40]) + packed[17:20]
    return packed[:12] + header + struct.pack("<I", zlib.crc32(header)) + packed[24:]


def workbook_with(part, mebibytes):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        archive.writestr(part, bytes(mebibytes * MIB))
    return packed.getvalue()


TABLE = b"time,latitude,longitude\n2020-01-01T00:00:00,1,2\n"
RECORD = b'{"time": "2020-01-01", "lat": 1, "lon": 2, "key%d": 0}'
LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
MANY = limits.UNIT_BYTES // 1000 + 1000
CASES = {
    "event": (lambda: document(event(f"<x:a>{'a' * 990}</x:a>" * MANY)), "<event> is larger than 64 MiB"),
    "envelope": (lambda: document(f"<x:a>{'a' * 990}</x:a>" * MANY), "outside its events is larger than 64 MiB"),
    "comment": (lambda: document("<!--" + "a" * 1000 * MANY), "a comment.* is larger than 64 MiB"),
    "json": (lambda: b'[{"type": "' + b"a" * 1000 * MANY, "value larger than 64 MiB"),
    "text": (lambda: document(event(f"<type>{'a' * 11_000_000}</type>")), "over 10 MB"),
    "depth": (lambda: nested(100_000), "nested more than 256 deep"),
    "entities": (lambda: with_entities(LAUGHS, "&e12;"), "entities expand"),
    "one entity many times": (
        lambda: with_entities(f'<!ENTITY e "{"a" * 50_000}">', "&e;" * 50_000),
        "entities expand",
    ),
    "gzip": (lambda: gzip.compress(bytes(16 * MIB)) * 12, "unpacks to over 500 times"),
    "zip in gzip": (lambda: gzip.compress(zipped({"a": gzip.compress(bytes(16 * MIB)) * 64})), "unpacks to over"),
    "line of a table": (lambda: TABLE + b"a" * 50 * MIB, "line 3: has a line of over 100,000 characters"),
    "columns": (lambda: TABLE.replace(b"\n", b",x" * 1000 + b"\n"), "over 1,000 columns"),
    "keys": (lambda: b"[" + b",".join(RECORD % n for n in range(5000)) + b"]", "over 1,000 columns"),
    "title": (lambda: b"A title\n" * 1000 + TABLE, "is not XML|neither the headings"),
    "open quotes": (lambda: TABLE + b'"a,b\n' * 20_000, "20000 of 20001 rows cannot be read"),
    "a feature": (lambda: b'{"features": [{"time": "' + b"a" * 1000 * MANY, "value larger than 64 MiB"),
    "strings of a workbook": (lambda: workbook_with("xl/sharedStrings.xml", 65), "64 MiB beside its sheets"),
    "sheet": (lambda: workbook_with("xl/worksheets/sheet1.xml", 200), "unpacks to over 500 times"),
    "layers": (lambda: in_layers(limits.PACKING_DEPTH + 1), "more than 4 layers"),
    "xz dictionary": (xz_with_a_huge_dictionary, "memory to unpack"),
    "registrations": (lambda: b"id\n" + b"\n" * limits.REGISTRATIONS_BYTES, "larger than 16 MiB"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_past_a_limit_comes_a_refusal_that_names_it(tmp_path, case):
    make, message = CASES[case]
    path = tmp_path / case
    path.write_bytes(make())
    done = subprocess.run([sys.executable, "-c", READER, path], capture_output=True, text=True, timeout=120)
    path.unlink()
    assert (done.returncode, done.stderr) == (0, "")
    assert re.match(f"{re.escape(str(path))}.*{message}", done.stdout), done.stdout


def test_nesting_just_within_the_limit_is_read():
    tag, depth = as_json(nested(250))["events"][0]["extra"]["a"], 1
    while tag["value"]:
        tag, depth = tag["value"]["a"], depth + 1
    assert depth == 250
