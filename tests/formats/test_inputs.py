"""Documents are found behind paths, patterns, compression and archives."""

import bz2
import gzip
import io
import lzma
import os
import sys
import tarfile
import zipfile

import pytest

from registry.errors import UnreadableError
from registry.formats.files.inputs import find_inputs, from_bytes, one_input
from registry.formats.files.spool import SMALL, StrayError
from registry.formats.preparing import prepare
from tests.formats.saved import QUAKEML

DATA = QUAKEML.encode()


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def tarred(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, data in members.items():
            entry = tarfile.TarInfo(name)
            if isinstance(data, str):
                entry.type, entry.linkname = tarfile.SYMTYPE, data
                archive.addfile(entry)
            else:
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


def content(document):
    with document.open() as stream:
        return stream.read()


def outcomes(documents):
    def outcome(document):
        try:
            return prepare(document).format
        except UnreadableError as error:
            return "skipped" if isinstance(error, StrayError) else "refused"

    return {os.path.basename(document.name): outcome(document) for document in documents}


PACKERS = {
    "gzip": gzip.compress,
    "gzip in parts": lambda data: gzip.compress(data[:99]) + gzip.compress(data[99:]),
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": lambda data: zipped({"folder/": b"", "folder/a": data}),
    "tar": lambda data: tarred({"a": data}),
    "gzip in tar.gz": lambda data: gzip.compress(tarred({"a": gzip.compress(data)})),
}


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("data", [DATA, DATA + b"\n" * SMALL], ids=["small", "large"])
def test_packing_is_recognised_by_content(tmp_path, packer, data):
    (tmp_path / "download.xml").write_bytes(PACKERS[packer](data))
    assert list(map(content, find_inputs(tmp_path / "download.xml"))) == [data]


def test_an_ending_alone_means_nothing(tmp_path):
    (tmp_path / "a.xml.gz").write_bytes(DATA)
    assert content(one_input(tmp_path / "a.xml.gz")) == DATA


@pytest.mark.parametrize("packer", PACKERS)
def test_a_packed_file_that_is_cut_short_is_refused(packer):
    packed = PACKERS[packer](DATA)
    with pytest.raises(UnreadableError, match="^packed: .*damaged or cut short"):
        list(map(content, from_bytes(packed[: min(len(packed) - 20, 900)], "packed")))


@pytest.mark.parametrize("packer", PACKERS)
def test_any_damaged_byte_gives_a_refusal_or_what_was_packed(packer):
    packed = PACKERS[packer](DATA)
    for position in range(7, 500 if packer == "tar" else len(packed)):
        damaged = packed[:position] + bytes([packed[position] ^ 0x81]) + packed[position + 1 :]
        for document in from_bytes(damaged, "packed"):
            try:
                prepare(document)
            except UnreadableError:
                continue
            assert content(document) == DATA


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_no_path_in_an_archive_is_written_to(tmp_path, monkeypatch, pack):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    documents = from_bytes(pack({"../up.xml": DATA, f"{tmp_path}/absolute.xml": DATA, "here.xml": DATA}), "a")
    assert list(map(content, documents)) == [DATA] * 3
    assert list(tmp_path.rglob("*")) == [tmp_path / "work"]


def test_a_link_in_a_tar_is_not_followed(tmp_path):
    (tmp_path / "a.xml").write_bytes(DATA)
    assert outcomes(from_bytes(tarred({"link": str(tmp_path / "a.xml")}), "a")) == {"a!link": "skipped"}


def test_stray_files_in_a_folder_are_told_from_failed_downloads(tmp_path):
    files = {
        "a.xml": (DATA, "quakeml"),
        "README": (b"Downloaded in May", "skipped"),
        "._a.xml": (b"\0\5\26\7\0\2\0\0Mac OS X", "skipped"),
        "map.png": (b"\x89PNG\r\n\x1a\n\0\0", "skipped"),
        "map.kml": (b"<kml/>", "skipped"),
        "settings.json": (b'{"a": 1}', "skipped"),
        "notes.docx": (zipped({"[Content_Types].xml": b""}), "skipped"),
        "run.log": (b"20110311054624 started the download of all events of that day", "skipped"),
        "windows.txt": (b"202103040506 202103050506 202103060506 202103070506", "skipped"),
        "download.log": (b"Error 404 when fetching May", "skipped"),
        "failed.xml": (b"", "refused"),
        "failed.ndk": (b"", "refused"),
        "failed.json": (b"<html><body>503</body></html>", "refused"),
        "failed.txt": (b"Error 413: Request Entity Too Large\n", "refused"),
        "cut.isf": (b"Event   617124143 Gre", "refused"),
        "cut.json": (b'{"type": "FeatureCollection", "metadata": {"count": 11}, "feature', "refused"),
        "jma": (b"J2011031114461812 026 380621 056 1425166 087 237404590W84D5117\n", "refused"),
        "table.txt": (b"#EventID|Time|Latitude\n", "refused"),
    }
    (tmp_path / "inner" / ".git").mkdir(parents=True)
    for name, (data, _) in files.items():
        (tmp_path / "inner" / name).write_bytes(data)
    (tmp_path / "inner" / "loop").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    expected = {name: outcome for name, (_, outcome) in files.items()} | {".git": "skipped", "pipe": "skipped"}
    assert outcomes(find_inputs(tmp_path)) == expected


def test_a_pattern_gives_each_file_once_and_in_order(tmp_path):
    (tmp_path / "b").mkdir()
    paths = [tmp_path / "a.xml", tmp_path / "b" / "c.xml"]
    for path in paths:
        path.write_bytes(DATA)
    for pattern in ("**", "**/*.xml", "*"):
        assert [document.name for document in find_inputs(tmp_path / pattern)] == list(map(str, paths))


def test_standard_input_may_be_packed(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(DATA))))
    assert [(document.name, content(document)) for document in find_inputs("-")] == [("standard input", DATA)]


@pytest.mark.parametrize(("name", "message"), [("absent.xml", "no such file"), ("*.xml", "no file matches")])
def test_what_is_absent_is_an_error(tmp_path, name, message):
    with pytest.raises(UnreadableError, match=message):
        content(one_input(tmp_path / name))


def test_a_file_that_changes_between_readings_is_refused(tmp_path):
    (tmp_path / "a.xml").write_bytes(DATA + b"\n" * SMALL)
    document = one_input(tmp_path / "a.xml")
    (tmp_path / "a.xml").write_bytes(DATA)
    with pytest.raises(UnreadableError, match="a.xml: changed while it was being read"):
        content(document)


def test_one_document_is_not_chosen_from_several():
    with pytest.raises(UnreadableError, match="several documents"):
        one_input(zipped({"a": DATA, "b": DATA}))
