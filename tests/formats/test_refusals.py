"""What cannot be read is refused by name, and a document cannot make us read anything else."""

import pytest

from registry.errors import UnreadableError
from registry.formats.files.inputs import from_bytes
from registry.formats.files.spool import StrayError, naming
from tests.formats.quakeml.samples import document, event, walk
from tests.formats.saved import QUAKEML, SAMPLES


def texts(data, name="download.xml"):
    (only,) = from_bytes(data, name)
    with naming(name):
        return "".join(text for item in walk(only) for text in item.plain().itertext())


REFUSED = {
    "empty": (b" \n", "is empty"),
    "declaration alone": (b'<?xml version="1.0"?>\n', "cut short before its root"),
    "html": (b"<!DOCTYPE html>\n<html><title>502 Bad Gateway</title>", "line 2: is an HTML page .'502 Bad Gateway'"),
    "seiscomp": (b'<seiscomp version="0.11"><Config/></seiscomp>', "is SeisComP XML with <Config>, but no"),
    "a table without times": ("Lat;Lon;Mag\n1;2;3\n".encode("utf-16"), "line 1: .*\n.*give --column time=HEADING"),
    "json with a comment": (b'// Exported\n{"events": []}', "starts with a comment, which JSON"),
    "code fence": (b"```xml\n" + QUAKEML.encode(), "Markdown code fence"),
    "service error": (b"Error 413: Request Entity Too Large\n", "is a server's error .'Error 413"),
    "other xml": (b"<kml/>", "root element <kml>"),
    "lone event": (b"<event/>", "is a lone <event>"),
    "binary": (b"000001D \0\1\2", "binary file"),
    "later version": (QUAKEML.replace("1.2", "2.0").encode(), "quakeml/2.0.*no version that can be read"),
    "error after the end": (QUAKEML.encode() + b"Error 500", "line 18: .*'Error 500' stands outside the root"),
    "two formats": ((QUAKEML + SAMPLES["eqxml"]).encode(), "<EQMessage> after a document in quakeml"),
    "bare ampersand": (QUAKEML.replace("–", "&").encode(), "line 7: is not well-formed XML"),
    "half a character": (QUAKEML.encode("utf-16")[:-1], "is not sound UTF-16"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_the_message_names_file_and_cause(case):
    data, message = REFUSED[case]
    with pytest.raises(UnreadableError, match=f"^download.xml.*{message}"):
        texts(data)


@pytest.mark.parametrize("format", SAMPLES)
def test_a_download_that_broke_off_is_cut_short_wherever_it_did(format):
    data = SAMPLES[format].encode().rstrip()
    for size in range(1, len(data)):
        with pytest.raises(UnreadableError, match="cut short") as refusal:
            texts(data[:size])
        assert not isinstance(refusal.value, StrayError)


@pytest.mark.parametrize(("name", "is_stray"), [("index.html", True), ("2020-01.xml", False)])
def test_an_error_page_under_a_catalogs_name_is_no_stray_file(name, is_stray):
    with pytest.raises(UnreadableError) as refusal:
        texts(b"<html></html>", name)
    assert isinstance(refusal.value, StrayError) == is_stray


@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE q [<!ENTITY e SYSTEM "{text}">]>',
        '<!DOCTYPE q SYSTEM "{dtd}">',
        '<!DOCTYPE q [<!ENTITY % outer SYSTEM "{dtd}"> %outer;]>',
    ],
)
def test_a_doctype_never_reads_a_file(tmp_path, doctype):
    (tmp_path / "text").write_text("private")
    (tmp_path / "dtd").write_text('<!ENTITY e "private">')
    prolog = doctype.format(text=(tmp_path / "text").as_uri(), dtd=(tmp_path / "dtd").as_uri())
    with pytest.raises(UnreadableError, match="external entities are never read") as refusal:
        texts(prolog.encode() + document(event("<type>&e;</type>")))
    assert "private" not in refusal.value.cause


def test_a_dtd_that_is_only_named_does_no_harm(tmp_path):
    (tmp_path / "dtd").write_text("not a DTD")
    prolog = f'<!DOCTYPE q SYSTEM "{(tmp_path / "dtd").as_uri()}">'
    assert texts(prolog.encode() + document(event("<type>earthquake</type>"))).strip() == "earthquake"
