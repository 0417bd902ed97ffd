"""What converters say of an event's code, and which magnitude they name."""

import pytest

from registry import RegistryError, read_quakeml
from tests.formats.bulletins.samples import NDK, PHA, RELOC, ZMAP, texts, tree
from tests.formats.tabular.samples import table, with_column

ISC = (
    "EVENTID,AUTHOR,DATE,TIME,LAT,LON,DEPTH,DEPFIX,AUTHOR,TYPE,MAG\n"
    "12,ISC,2001-02-03,04:05:06.07,1.5,2.5,30,,ISC,mb,6.1,NEIC,MW,7.2,GCMT,MW,7.4\n"
)


def marks(source, **how):
    """Return the marks beside `row` that each event has."""
    names = ("numbered", "uncoded")
    return [
        " ".join(name for name in names if event.get(f"{{urn:quakeml-registry:table}}{name}") == "true")
        for event in tree(source, **how)
    ]


@pytest.mark.parametrize("authority", [None, "org.example"])
@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        (["1", "2", "3"], ["numbered"] * 3),
        (["5000", "300", "99"], ["numbered"] * 3),
        (["ev0000", "ev0001", "ev0002"], ["numbered"] * 3),
        (["1.0", "2.0", "1,000"], ["numbered"] * 3),
        (["smi:local/event/1", "smi:local/event/2", "smi:local/event/3"], ["numbered"] * 3),
        (["1", "", "2.01E+13"], ["numbered", "uncoded", "uncoded"]),
        (["100", "101", "102"], [""] * 3),
        (["7453151", "7453152", "7453153"], [""] * 3),
        (["a1", "b2", "c3"], [""] * 3),
        (["1", "2", "2b"], [""] * 3),
        (["1", "2", "mainshock"], ["numbered", "numbered", ""]),
        (["us7000ab11", "us7000ab12", "us7000ab13"], [""] * 3),
        (["smi:org.example/1", "smi:org.example/2", "smi:org.example/3"], [""] * 3),
    ],
)
def test_codes_that_only_count_rows_are_marked(codes, expected, authority):
    assert marks(with_column("id", codes), authority=authority) == expected


def test_all_rows_and_nothing_else_show_whether_codes_count_rows():
    rows = "".join(f"{code},2020-01-01T00:00:00,1,2\n" for code in range(400, 0, -1))
    assert set(marks(f"id,time,lat,lon\n{rows}id,time,lat,lon\nTotal,,400,800\nTotal 400 events\n")) == {"numbered"}


def test_formats_of_lines_are_marked_too():
    row = RELOC.splitlines()[0].split()[1:]
    header = PHA.splitlines()[0].split()[:-1]
    assert set(marks(ZMAP)) == {"uncoded"}
    for code, expected in ("7", ["numbered"]), ("7000", [""]):
        assert marks(" ".join([code, *row, "\n"])) == expected
        assert marks(" ".join([*header, code, "\n"])) == expected
    assert marks(ISC) == [""]


@pytest.mark.parametrize("codes", [["1", "2", "3"], ["", "", ""]])
def test_a_mark_is_no_custom_tag(archive, codes):
    archive.ingest(with_column("id", codes).encode())
    assert len(list(archive.events())) == 3
    for mark in ("numbered", "uncoded"):
        with pytest.raises(RegistryError, match=f"custom tag '{mark}'"):
            list(archive.events(extra=f"{mark}=true"))


@pytest.mark.parametrize("authority", [None, "USGS"])
@pytest.mark.parametrize(
    "second_row",
    ["1971-03-09T04:10:22.50,38.1,23.4", "1971-03-09 04:10:22.5Z,38.10,23.40", "9 Mar 1971 4:10:22.5,38.1 N,23.4 E"],
)
def test_rows_without_codes_that_differ_are_two_events_however_they_are_spelt(archive, second_row, authority):
    first = "time,lat,lon,depth,Mw\n1971-03-09T04:10:22.5,38.1,23.4,12,4.2\n"
    archive.ingest(f"{first}{second_row},30,4.9\n{second_row},12,4.2\n".encode(), authority=authority)
    listed = list(archive.events())
    assert sorted((each.depth_km, each.magnitude) for each in listed) == [(12, 4.2), (30, 4.9)]
    assert len({each.origin_id for each in listed}) == 2


def test_rows_with_their_seconds_spelt_in_two_ways(archive, shared):
    archive.ingest(shared / "misreads/identity/joined-rows.txt")
    assert sorted(each.magnitude for each in archive.events()) == [4.2, 4.9]


def test_a_row_of_the_isc_names_no_magnitude_and_keeps_whose_each_is(tmp_path):
    (tmp_path / "isc.csv").write_text(ISC)
    (event,) = read_quakeml(tmp_path / "isc.csv")
    assert event.preferred_magnitude_id is None
    found = [(each.creation_info.author, each.mag.value, bool(each.origin_id)) for each in event.magnitudes]
    assert found == [("ISC", 6.1, True), ("NEIC", 7.2, False), ("GCMT", 7.4, False)]
    assert event.preferred_magnitude.mag.value == 7.4


def test_sumatra_and_nias_have_the_magnitudes_of_gcmt(archive, shared):
    lines = (shared / "catalogs/agency-csv/sot-ISC_nias.csv").read_bytes().splitlines(keepends=True)
    wanted = (b"EVENTID", b"2004-12-26,00:58:53", b"2005-03-28,16:09:3")
    archive.ingest(b"".join(line for line in lines if any(each in line for each in wanted)))
    assert [each.magnitude for each in archive.events(orderby="time-asc")] == [9.0, 8.6]


@pytest.mark.parametrize(
    ("headings", "cells", "named"),
    [
        ("magnitude|Ms", "5.5|5.3", ["5.5"]),
        ("magnitude|Ms", "|5.3", []),
        ("Mw", "5.5", ["5.5"]),
        ("Mw|Ms", "5.5|5.3", []),
        ("Mw|Ms", "|5.3", []),
    ],
)
def test_a_table_names_the_magnitude_of_its_main_or_only_column(headings, cells, named):
    event = tree(with_column("mag", [cells] * 3, headings))[0]
    assert texts(event, "magnitude[@publicID = ../preferredMagnitudeID]/mag/value") == named


def test_a_relocations_magnitude_of_zero_is_none():
    cells = RELOC.splitlines()[0].split()
    rows = [" ".join([*cells[:16], size, *cells[17:], "\n"]) for size in ("0.0", "0.1")]
    assert [texts(event, "magnitude/mag/value") for event in tree("".join(rows))] == [[], ["0.1"]]
    assert texts(tree(table().replace(",2.4,", ",0.0,"))[0], "magnitude/mag/value") == ["0.0"]


@pytest.mark.parametrize(
    ("numbers", "stamp", "types"),
    [
        (" 33.0 5.5 5.8", "S-", ["mb", "MS"]),
        (" 33.0 5.5 5.5", "S-", ["mb", "MS"]),
        (" 33.0 5.5 5.5", "Q-", ["mb", "M"]),
        (" 33.0 0.0 5.8", "S-", ["M"]),
        ("575.0 5.5 5.8", "S-", ["mb", "M"]),
    ],
)
def test_the_second_magnitude_of_ndk_is_ms_only_where_it_can_be(numbers, stamp, types):
    document = NDK[:42] + numbers + NDK[55:].replace("Q-", stamp)
    assert texts(tree(document), "event/magnitude/type") == ["Mwc", *types]
