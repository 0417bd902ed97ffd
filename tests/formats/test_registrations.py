"""Registrations read alike from TOML, JSON and CSV, and a bad record refuses its file."""

import json
from importlib.resources import files

import pytest

from registry import limits
from registry.errors import UnreadableError
from registry.formats.files.inputs import one_input
from registry.formats.kinds import KIND_ID
from registry.formats.preparing import prepare
from registry.formats.registrations import fields, format_of
from registry.formats.xml.elements import digest
from registry.formats.xml.parsing import Unit
from registry.formats.xml.streaming import walk_xml
from registry.index.batches import Rows
from registry.index.other_units import index_registration

A, B = "smi:org.example/model/a", "smi:org.example/method/b"
RECORDS = [
    {"id": A, "title": "Zürich – crust, upper", "short_name": "ZH", "subject": ["crust", "Alps"], "version": "1.10"},
    {"id": B, "title": 'The "b" <method> & more', "date": "2020-01-02"},
]
FIRST = 'title = "Zürich – crust, upper"\nshortName = "ZH"\nsubject = ["crust", "Alps"]\nversion = 1.10\n'
SECOND = "date = 2020-01-02\ntitle = 'The \"b\" <method> & more'\n"
TABLE = [
    ["id", "title", "short_name", "subject", "subject", "version", "date"],
    [A, '"Zürich – crust, upper"', "ZH", "crust", "Alps", "1.10", ""],
    [B, '"The ""b"" <method> & more"', "", "", "", "", "2020-01-02"],
]


def table(delimiter=",", rows=TABLE):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def elements(content):
    document = one_input(content if isinstance(content, bytes) else content.encode())
    return [item.plain() for item in walk_xml(prepare(document, format_of(document)).xml) if isinstance(item, Unit)]


FORMS = {
    "toml array": f'# Ours\n[[resource]]\nid = "{A}"\n{FIRST}[[resource]]\npublicID = "{B}"\n{SECOND}',
    "toml by id": f'["{A}"]\n{FIRST}["{B}"]\n{SECOND}',
    "toml by id, wrapped": f'[resources."{A}"]\n{FIRST}[resources."{B}"]\n{SECOND}',
    "toml by nickname": f'[a]\nidentifier = "{A}"\n{FIRST}[b]\nid = "{B}"\n{SECOND}',
    "json list": json.dumps(RECORDS, indent=1),
    "json wrapped": json.dumps({"resources": RECORDS}),
    "json by id": json.dumps({record["id"]: record for record in RECORDS}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "json with nulls": json.dumps([{"url": None, "rights": "", **record} for record in RECORDS]),
    "json in utf-16": json.dumps(RECORDS).encode("utf-16"),
    "csv": table(),
    "semicolons": table(";"),
    "tabs in utf-16": table("\t").encode("utf-16"),
    "bom and crlf": table().replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": table().replace("\n", "\r"),
    "windows-1252": table(";").encode("cp1252"),
    "sep line": "sep=;\n" + table(";"),
    "title row": 'Our "resources";;;\n;;;\n' + table(";"),
    "empty rows and columns": table(",", [[""] * 9, *(["", *row, ""] for row in TABLE), [""] * 9, []]),
    "padding": table(" , "),
    "headings": table(",", [[" ID", "Title", "Short Name", "dc:subject", "Subject 2", "VERSION", "Date"], *TABLE[1:]]),
    "row numbers": table(",", [[number, *row] for number, row in zip(["", "0", "1"], TABLE, strict=True)]),
    "saved twice": table() + "# Again\n" + table(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_content(form):
    found = elements(FORMS[form])
    assert [fields(element) for element in found] == RECORDS
    assert list(map(digest, found)) == list(map(digest, elements(FORMS["csv"])))


@pytest.mark.parametrize("content", [f'id = "{B}"\n{SECOND}', json.dumps(RECORDS[1])])
def test_a_file_may_be_one_record(content):
    assert [fields(element) for element in elements(content)] == RECORDS[1:]


def test_a_contact_may_have_parts():
    (element,) = elements(f'id = "{A}"\nreferenceURL = "https://example.org"\n[contact]\nname = "N"\nemail = "n@x"')
    assert fields(element) == {"id": A, "contact": "N, n@x", "url": "https://example.org"}


def test_the_example_reads():
    found = elements((files("registry.examples") / "resources.toml").read_bytes())
    assert fields(found[2])["title"] == "ak135"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f'id,title\n{A},"two\nlines"\nsmi:no space/x,b\n', "line 4: row 3 has the malformed id 'smi:no space/x'"),
        (f"id,titel\n{A},a\n", "row 2 has the unknown field 'titel'; did you mean 'title'"),
        (f"id,title\n{A},a\n,b\n", "row 3 has no `id`"),
        (f"id,title\n{A},a, b\n", "row 2 has 'b' in column 3, which has no heading"),
        (f'id,title\n{A},"a\n{B},b\n', "row 2 cannot be read as CSV"),
        (f"id,title\n{A},a\n{A},b\n", "row 3 registers .* differently from row 2"),
        (f"{A},a\n", "no row of headings"),
        ("id,title\n", "holds no registration"),
        ("", "holds no registration"),
        ("[]", "holds no registration"),
        (json.dumps([RECORDS[0], {"id": B, "colour": "red"}]), "record 2 has the unknown field 'colour'"),
        (json.dumps({"id": A, "title": {"en": "a"}}), "record 1 has a table or nested list as its title"),
        (json.dumps({"id": A, "title": "\x01"}), "control character U.0001"),
        (json.dumps({"id": A, "identifier": B}), "several ids"),
        (json.dumps({"id": A + "a" * limits.ID_CHARACTERS}), "which is the limit"),
        ('{"id": "a", "id": "b"}', "the key 'id' twice"),
        ('[{"id": 1},\n', "line 2: is not valid JSON"),
        pytest.param('{"a":' * 5000, "nested too deeply", id="deep"),
        ("[[resource]]\nid = smi\n", "is not valid TOML.*line 2"),
        ('[[resource]]\ntitle = "a"\n', "record 1 has no `id`"),
        ("```json\n[]\n```", "Markdown code fence"),
        ("// Ours\n[]", "starts with a comment"),
        ("<quakeml/>", "qmlreg ingest"),
        (b"\xd0\xcf\x11\xe0\0\0x", "binary file"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_file_is_refused_with_place_and_cause(content, message):
    with pytest.raises(UnreadableError, match=f"^input.*{message}"):
        elements(content)


def test_index_holds_the_name_and_the_words():
    rows, kind = Rows(), KIND_ID["registration"]
    facts = index_registration(7, elements(FORMS["csv"])[0], rows)
    assert (facts.key, facts.kind_id, facts.created_us) == (("org.example", "model/a", ""), kind, None)
    registered = rows.columns()["registry"]
    parts = [registered[name] for name in ("scheme", "authority", "resource")]
    assert parts == [["smi"], ["org.example"], ["model/a"]]
    assert rows.tables["words"] == [(7, "Zürich – crust, upper ZH", "crust Alps 1.10")]
