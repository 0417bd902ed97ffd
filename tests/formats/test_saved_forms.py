"""Files as people really have them give the clean file's result."""

import json

import pytest

from registry import read_quakeml
from registry.formats.stationxml.files import read_stationxml
from registry.formats.xml.parsing import Unit
from tests.formats.quakeml.samples import as_input, as_json, converted, findings, walk
from tests.formats.saved import QUAKEML, SAME_MEANING, SAME_TEXT, SAMPLES

FORMS = SAME_TEXT | SAME_MEANING


@pytest.fixture
def read(tmp_path):
    def read(format, data, name="sample.xml"):
        (tmp_path / name).write_bytes(data)
        return list((read_stationxml if format == "stationxml" else read_quakeml)(tmp_path / name))

    return read


def units(data):
    elements = [item.plain() for item in walk(as_input(data)) if isinstance(item, Unit)]
    return [(each.tag, (each.text or "").strip()) for element in elements for each in element.iter()]


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("form", FORMS)
def test_objects_are_the_clean_files(read, format, form):
    clean = read(format, SAMPLES[format].encode())
    assert "Zürich – Höngg" in repr(clean) and "47.4" in repr(clean)
    assert read(format, FORMS[form](SAMPLES[format])) == clean


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("form", SAME_TEXT)
def test_units_and_conversions_are_the_clean_files(format, form):
    clean, saved = SAMPLES[format].encode(), SAME_TEXT[form](SAMPLES[format])
    assert units(saved) == units(clean) != []
    if format != "stationxml":
        assert as_json(saved) == as_json(converted(saved)) == as_json(clean)


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize(
    "forms",
    [("crlf", "bom"), ("bom", "windows-1252", "prefixes"), ("doctype", "one line"), ("utf-16", "utf-16")],
    ids=" + ".join,
)
def test_concatenated_downloads_give_all_their_content(read, format, forms):
    joined = b"".join(FORMS[form](SAMPLES[format]) for form in forms)
    assert read(format, joined) == read(format, SAMPLES[format].encode()) * len(forms)


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("name", ["地震 目録.xml", "Землетрясение.QML", "a [1]*.txt", "query?format=xml", "caf\udce9"])
def test_a_files_name_does_not_matter(read, format, name):
    assert read(format, SAMPLES[format].encode(), name) == read(format, SAMPLES[format].encode())


@pytest.mark.parametrize("format", ["quakeml", "eqxml"])
def test_a_decimal_comma_is_named_and_not_guessed(format):
    found = findings(SAMPLES[format].replace("47.4", "47,4").encode())
    assert any(each.code == "not-a-number" and "'47,4'" in each.message and "comma" in each.message for each in found)


@pytest.mark.parametrize("text", [QUAKEML, '{"publicID": "smi:test/é"}'], ids=["xml", "json"])
def test_a_wrong_encoding_is_reported(text):
    assert [each.code for each in findings(text.encode("cp1252"))] == ["wrong-encoding"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_is_read_in_any_usual_encoding(encoding):
    clean = as_json(QUAKEML.encode())
    assert as_json(json.dumps(clean, ensure_ascii=False, indent=1).replace("\n", "\r\n").encode(encoding)) == clean
