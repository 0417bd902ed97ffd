"""ZMAP and hypoDD."""

import re

import pytest

from registry import limits
from registry.errors import UnreadableError
from tests.formats.bulletins.samples import PHA, RELOC, ZMAP, converted, findings, texts, tree

ROW = "{urn:quakeml-registry:table}row"
NUMBERED = {"{urn:quakeml-registry:table}numbered": "true"}
UNCODED = {"{urn:quakeml-registry:table}uncoded": "true"}


def test_zmap():
    first, second, third = tree(ZMAP)
    assert dict(first.attrib) == {"publicID": "smi:local/event/20200601T000507.5_-10.25_20.5", ROW: "10", **UNCODED}
    assert texts(first, ".//value") == ["2020-06-01T00:05:07.5Z", "-10.25", "20.5", "8250", "3.1"]
    assert texts(second, ".//value") == ["2020-12-31T23:10:00Z", "11.25", "-159.5", "10000"]
    assert third.find(".//depth") is None


@pytest.mark.parametrize(
    "form",
    [
        ZMAP.replace(" ", "\t"),
        ZMAP.replace(" ", ", "),
        ZMAP.replace(" ", ";").replace(".", ","),
        f"% Made by a script\n\n{ZMAP}\n\n".replace("\n", "\r\n"),
        ZMAP.encode("utf-16"),
        ZMAP.replace("-", "\N{MINUS SIGN}"),
    ],
    ids=range(6),
)
def test_zmap_as_it_is_saved(form):
    assert converted(form) == converted(ZMAP)


def test_zmap_as_matlab_saves_it():
    saved = "".join(" ".join(f"{float(cell):.7e}" for cell in line.split()) + "\n" for line in ZMAP.splitlines())
    assert texts(tree(saved), "event/@publicID") == texts(tree(ZMAP), "event/@publicID")


@pytest.mark.parametrize("years, expected", [(("2021.00", "2020.42"), "2020"), (("2021.00", "2020.00"), "2021")])
def test_only_a_decimal_year_can_be_rounded_into_the_next(years, expected):
    document = f"1 2 {years[0]} 12 31 3 4 23 50\n1 2 {years[1]} 6 1 3 4 0 0\n"
    assert tree(document).findtext(".//time/value") == f"{expected}-12-31T23:50:00Z"


def test_rows_of_one_time_and_place_stay_apart():
    ids = texts(tree("1 2 2020 6 1 3 4 5 6\n" * 2), "event/@publicID")
    assert ids == ["smi:local/event/20200601T050600_2_1", "smi:local/event/20200601T050600_2_1_2"]


@pytest.mark.parametrize(
    "row",
    [
        "1 95 2020.4 6 1 3 4 5 6 7",
        "1 2 2020.4 6 31 3 4 5 6 7",
        "1 2 2020.4 1 6 3 4 5 6 7",
        "1 2 2020.4 6 1 4 5 6 7",
        "?",
        "#DIV/0! 2 2020.4 6 1 3 4 5 6 7",
    ],
)
def test_one_bad_row_is_a_finding(row):
    document = f"{ZMAP}{row}\n"
    assert (findings(document), len(tree(document))) == ([("unreadable-row", 4)], 3)


@pytest.mark.parametrize(
    "document, cause",
    [
        (ZMAP[:-8], "line 3: is cut short"),
        (PHA[:-3], "line 5: is cut short"),
        (RELOC[:-9], "line 2: is cut short"),
        (RELOC[: RELOC.rindex(" 2 3 4")], "line 2: is cut short"),
        (ZMAP.replace("8.25", "8250"), "line 1: has the depth 8250.*--depth-unit"),
        ("(1.5) 2 2020 6 1 3 4 5 6\n", "the longitude '.1.5.' is not a number"),
        ("1 2 90 6 1 3 4 5 6\n", "the year 90 does not tell its century"),
        ("45 120 2020 6 1 3 4 5 6\n", "latitude 120 and longitude 45 are no place"),
        (ZMAP + " " * limits.LINE_CHARACTERS + "1\n", "line 4: has a line of over 100,000"),
    ],
    ids=range(9),
)
def test_refusals(document, cause):
    with pytest.raises(UnreadableError, match=cause):
        converted(document)


def test_limits(monkeypatch):
    monkeypatch.setattr("registry.formats.conversions.LISTED_FINDINGS", 2)
    assert [each.message[-10:] for each in converted(ZMAP + "?\n" * 3)[1]][1:] == ["not listed"]
    monkeypatch.setattr(limits, "RECORD_CHARACTERS", 100)
    with pytest.raises(UnreadableError, match="line 1: has an event of over 100 characters"):
        converted(PHA)


def test_options():
    event = tree(ZMAP.replace("8.25", "8250"), depth_unit="m", timezone="Asia/Tokyo", authority="org.example")[0]
    assert dict(event.attrib) == {"publicID": "smi:org.example/20200531T150507.5_-10.25_20.5", ROW: "1", **UNCODED}
    assert event.findtext(".//depth/value") == "8250"
    assert findings(f"{ZMAP}1 2 2020.8 10 25 3 4 2 30 0\n", timezone="Europe/Zurich") == [("unreadable-row", 4)]


def test_pha():
    first, second = tree(PHA)
    assert dict(first.attrib) == {"publicID": "smi:local/hypodd/event/7", **NUMBERED}
    assert texts(first, "pick/time/value") == ["2020-06-01T00:05:09.230Z", "2020-06-01T00:06:08.570Z"]
    assert texts(first, "pick/waveformID/@*") == ["", "ONE", "XX", "TWO"]
    assert texts(first, ".//timeWeight | .//kept_weight") == ["1.000", "-1.000", "0.200"]
    assert texts(first, ".//horizontalUncertainty | .//depth/*") == ["8250", "120"]
    assert (second.findtext("origin/time/value"), second.find("magnitude")) == ("2020-06-02T00:06:00.00Z", None)


@pytest.mark.parametrize("sample", [ZMAP, PHA], ids=["zmap", "pha"])
def test_magnitudes_that_are_all_zero_are_doubted(sample):
    zeros = re.sub(r" (3\.1|2\.0(?= NaN)) ", " 0.00 ", sample) * 3
    assert findings(zeros) == [("doubtful-reading", None)]
    assert not findings(zeros + sample)


def test_reloc():
    first, second = tree(RELOC)
    assert dict(first.attrib) == {"publicID": "smi:local/hypodd/event/7", ROW: "1", **NUMBERED}
    assert texts(first, ".//uncertainty") == ["0.002", "0.001016", "4.5"]
    assert texts(second, ".//uncertainty") == ["4.5"]


def test_unrelated_files_that_count_their_events_alike_stay_apart(archive, tmp_path):
    (tmp_path / "a").write_text(RELOC)
    (tmp_path / "b").write_text(RELOC.replace("2020", "2019"))
    archive.ingest([tmp_path / "a", tmp_path / "b"])
    assert len(list(archive.events())) == 4


@pytest.mark.parametrize("text", [ZMAP, PHA, RELOC], ids=["zmap", "pha", "reloc"])
@pytest.mark.parametrize("placeholder", ["-9.9", "99", "-9.9900000e+02"])
def test_a_placeholder_is_no_magnitude(text, placeholder):
    assert tree(text)[0].find("magnitude") is not None
    assert tree(text.replace(" 3.1 ", f" {placeholder} "))[0].find("magnitude") is None


def test_numbers_in_another_order_do_not_pass_for_zmap():
    with pytest.raises(UnreadableError, match="'15' is no magnitude.*--as csv"):
        converted("7.5 46.1 2021 3 4 15 16 17 10 2.4\n")


def test_a_pha_file_with_years_of_two_digits_is_refused_and_is_no_stray():
    with pytest.raises(UnreadableError, match="as hypodd: the year 20 does not tell its century"):
        converted(PHA.replace("# 2020", "# 20"))


def test_a_pha_file_that_undoes_a_relocation_says_so(archive):
    reloc, pha = archive.ingest([RELOC.encode(), PHA.encode()])
    assert not reloc.warnings and "ingest that again with --prefer" in pha.warnings[0]
    assert not archive.ingest(RELOC.encode(), prefer=True)[0].warnings
    assert {row.depth_km for row in archive.events()} == {9.125}


def test_an_event_that_has_lost_its_mark_leaves_no_picks_to_the_one_above():
    first, second = PHA.split("# 2020  6  2")
    text = f"{first}2020  6  2{second}# 2020  6  3{second}"
    assert [len(event.findall("pick")) for event in tree(text)] == [2, 1]
    assert findings(text) == [("unreadable-row", 4)]


def test_a_row_of_numbers_is_no_pick():
    text = PHA + RELOC.splitlines(keepends=True)[0]
    assert [len(event.findall("pick")) for event in tree(text)] == [2, 1]
    assert findings(text) == [("unreadable-row", 6)]
