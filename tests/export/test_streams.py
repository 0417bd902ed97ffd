import csv
import io
import json

import pytest
from lxml import etree

from registry import UsageError
from tests.samples import document, event, quake


def region(text):
    return f"<description><text>{text}</text><type>region name</type></description>"


def test_events_go_out_as_received_with_their_own_namespaces(archive, quakeml_schema):
    first, second = quake("a", "<!-- kept --><x:t>1</x:t>"), quake("b", "<x:t>2</x:t>", attributes='x:a="3"')
    for number, unit in enumerate((first, second)):
        archive.ingest(document(unit).replace(b" xmlns:q", b' xmlns:x="urn:%d" xmlns:q' % number))
    exported = archive.export()
    root = etree.fromstring(exported)
    quakeml_schema.assertValid(root)
    assert [each.tag for each in root.iter("{*}t")] == ["{urn:0}t", "{urn:1}t"]
    assert first.removeprefix("<event").encode() in exported


def test_an_undeclared_prefix_does_not_spoil_the_export(archive):
    archive.ingest(document(quake("a", attributes='catalog:eventsource="us"')))
    for xml in (archive.export(), archive.resolve("smi:test/catalog").xml):
        assert "us" in etree.fromstring(xml).find(".//{*}event").attrib.values()


def test_text_and_geojson(archive):
    archive.ingest(document(quake("a|b", region("East | West\nside"), longitude=190), event("c", "<type>odd</type>")))
    header, first, second = archive.export(format="text").decode().splitlines()
    row = dict(zip(header.split("|"), first.split("|"), strict=True))
    assert (row["Time"], row["Depth/km"], row["EventLocationName"]) == (
        "2020-01-01T00:00:00.000000",
        "5.0",
        "East West side",
    )
    assert len(archive.events(eventid=row["#EventID"])) == 1
    assert second == "smi:test/c" + "|" * 13
    features = json.loads(archive.export(format="geojson"))["features"]
    assert [each["geometry"] for each in features] == [{"type": "Point", "coordinates": [-170, 10]}, None]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-2+3", "@SUM(A1)"])
def test_text_in_csv_is_never_a_formula_and_negative_numbers_stay_numbers(archive, text):
    archive.ingest(document(quake("a", region(text), latitude=-10.5)))
    (row,) = csv.DictReader(io.StringIO(archive.export(format="csv").decode()))
    assert (row["region"], row["latitude"], row["agency"]) == (f"'{text}", "-10.5", "")


@pytest.mark.parametrize("format", ["quakeml", "json", "geojson"])
def test_an_empty_result_is_a_sound_document(archive, format):
    archive.ingest(document())
    data = archive.export(format=format)
    assert len(etree.fromstring(data)[0]) == 0 if format == "quakeml" else [] in json.loads(data).values()


def test_a_file_is_written_whole_and_never_over_the_archive(archive, tmp_path):
    archive.ingest(document(quake("a")))
    archive.export(tmp_path / "out.xml")
    with pytest.raises(UsageError):
        archive.export(tmp_path / "out.xml", extra="=x")
    assert (tmp_path / "out.xml").read_bytes() == archive.export()
    with pytest.raises(UsageError, match="the archive itself"):
        archive.export(archive.path)
