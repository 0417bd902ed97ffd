"""A table as people and spreadsheets save it gives the clean one's events."""

import io
import json
import re
import sys
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest

from registry.errors import UnreadableError
from tests.formats.tabular.samples import (
    EXPECTED,
    HEADINGS,
    ROWS,
    converted,
    events,
    findings,
    kept,
    solutions,
    table,
    with_column,
)

COMMAS = [[cell.replace(".", ",") for cell in row] for row in ROWS]
ALIGNED = """\
Date       Time             Lat       Lon  Depth   Mag Nst  Event ID  Region
----------------------------------------------------------------------------
2021/03/04 05:06:07.25  46.1250    7.5000   8.10  2.40  12        a1  Zürich
2021/03/25 23:59:58.00 -12.5000  -77.2500  35.00  5.00            a2  off Lima, Peru
2021/12/01 00:00:01.50   0.7500  179.5000   0.50 -0.30   7        a3  Gilbert Islands
"""
RECORDS = [dict(zip(HEADINGS, row, strict=True)) for row in ROWS]
NAMED = [[name, *row] for name, row in zip(("7", "2", "x3"), ROWS, strict=True)]
TOKYO = ["2021-03-04|14:06:07.25", "2021-03-26|08:59:58", "2021-12-01|09:00:01.5"]


def with_place(headings, *places):
    rows = [[*row[:2], *place.split("|"), *row[4:]] for row, place in zip(ROWS, places, strict=True)]
    return table(rows, [*HEADINGS[:2], *headings.split("|"), *HEADINGS[4:]])


FORMS = {
    "clean": table(),
    **{f"separator {each!r}": table(separator=each) for each in ";\t| "},
    "padded": table(separator=" ; "),
    "decimal commas": table(COMMAS, separator=";"),
    "quoted decimal commas": table(COMMAS),
    "bare carriage returns": table(end="\r"),
    "no last line end": table().rstrip(),
    "windows": b"\xef\xbb\xbf" + table(end="\r\n").encode() + b"\x1a",
    "windows-1252": table().encode("cp1252"),
    "utf-16": table(separator="\t").encode("utf-16"),
    "title and footer": f"sep=,\nTime, latitude and longitude of 3 events,,\n,,\n\n{table()},,,\nTotal: 3 events\n",
    "comments": "# Made in 2022\n#" + table().replace("a2", "# checked\na2"),
    "a page": f"<html><body><h1>Events</h1><PRE>{table()}</PRE></body></html>",
    "joined downloads": table(ROWS[:1]) + "\ufeff" + table(ROWS[1:]),
    "row numbers": table([[str(n), *row] for n, row in enumerate(ROWS)], ["", *HEADINGS]),
    **{f"row names without a heading, and {each!r}": table(NAMED, separator=each) for each in " ,\t"},
    "R's write.table": "".join(" ".join(f'"{cell}"' for cell in row) + "\n" for row in [HEADINGS, *NAMED]),
    "a separator after each row": table([[*row, ""] for row in ROWS]),
    "hemispheres apart": with_place("lat||lon|EW", "46.125|N|7.5|E", "12.5|S|77.25|W", "0.75|N|179.5|E"),
    "minutes apart": with_place("lat|min|lon|min", "46|7.5|7.0|30", "-12|30|-77|15", "0|45|179|30"),
    "all parts apart": with_place(
        "Lat (deg)|Lat (min)|Lat (sec)|NS|lon|lon_m|lon_s|EW",
        "46|7|30|N|7|30|0|E",
        "12|30||S|77|15|0|W",
        "0|45|0|N|179|30|0|E",
    ),
    "signs and hemispheres": with_place("lat|NS|lon|EW", "46.125|N|7.5|E", "-12.5|S|-77.25|W", "0.75|N|179.5|E"),
    "a local time under another name": with_column(
        "time",
        [f"{own.replace('|', ' ')}|{row[1]}" for own, row in zip(TOKYO, ROWS, strict=True)],
        "datetime|Time (UTC)",
    ),
    "a coarser time in UTC": with_column("time", [f"{row[1]}Z|{row[1][:16]}" for row in ROWS], "time|Time (UTC)"),
    "AM or PM of another clock": with_column("time", [f"{row[1]}Z|9|PM" for row in ROWS], "time|hour|ampm"),
    "Greenwich": with_column("time", [row[1] for row in ROWS], "Time (Greenwich Mean Time)"),
    "a centroid's depth": with_column("depth", ["8.1|1", "35|1", "0.5|1"], "CD|Mxx"),
    "errors first": with_column("depth", ["1|2|8.1", "1|2|35", "1|2|0.5"], "±depth|mag (std)|depth"),
    "miles first": with_column("depth", ["5|8.1", "22|35", "0.3|0.5"], "Depth Mi|Depth Km"),
    "local time before UTC": with_column(
        "time",
        [f"{own}|{row[1].replace('T', '|')}" for own, row in zip(TOKYO, ROWS, strict=True)],
        "Fecha|Hora|Fecha UTC|Hora UTC",
    ),
    "empty columns": table([[*row, "", ""] for row in ROWS], [*HEADINGS, "", ""]),
    "a row of units": table([["", "UTC", "deg", "deg", "km", "", ""], *ROWS]),
    "a cell of two lines": table().replace("off Lima", "off\nLima"),
    "a stray quotation mark": table().replace("Zürich", '"Zürich'),
    "all in one cell": table([[line] for line in table().splitlines()[1:]], [",".join(HEADINGS)]),
    "markdown": "".join(f"| {' | '.join(row)} |\n" for row in [HEADINGS, ["---"] * 7, *ROWS]),
    "other headings": table(ROWS, ["EVENT_ID", "Origin Time (UTC)", "Lat (°N)", "LONG", "Profundidad [km]", "M", "x"]),
    "aligned": ALIGNED,
    "spaces in a time": table([row[:6] for row in ROWS], HEADINGS[:6], " ").replace("T", " "),
    "a row of sums": table() + "Total,,34.4,109.75,43.6,7.1,\n",
    "a code fence": f"```csv\n{table()}```\n",
    "wide digits": table().replace("46.125", "４６．１２５"),
    "hemispheres": with_column("latitude", ["46.125 N", "S12.5", "0°45'N"]),
    "longitudes to 360": with_column("longitude", ["7.5", "282.75", "179.5"]),
    "typeset numbers": with_column("mag", ["ML 2.4", "5e0", "−0.3"]),
    "metres": with_column("depth", ["8100", "35,000.0", "500"], "depth_m"),
    **{
        f"times like {values[0]}": with_column("time", values, heading)
        for heading, *values in [
            ("time", "04/03/2021 05:06:07.25", "25/03/2021 23:59:58", "01/12/2021 00:00:01.5"),
            ("time", "3/4/2021 5:06:07.25 AM", "3/25/2021 11:59:58 PM", "12/1/2021 12:00:01.5 AM"),
            ("time", "4 Mar 2021 05:06:07.25", "March 25, 2021, 23:59:58 UTC", "01-Dec-2021 00:00:01.5"),
            ("time", "20210304050607.25", "20210325T235958Z", "20211201 000001.5"),
            ("time", "2021-03-04T14:06:07.25+09:00", "2021-03-25 20:59:58-0300", "2021-12-01T00:00:01.5Z"),
            ("time", "1614834367250", "1616716798000", "1638316801500"),
            ("Time (UTC+1)", "2021-03-04 06:06:07.25", "2021-03-26 00:59:58", "2021-12-01 01:00:01.5"),
            ("Time (+01:00)", "2021-03-04T06:06:07.25", "2021-03-26T00:59:58", "2021-12-01T01:00:01.5"),
            ("date|time", "20210304|50607.25", "20210325|235958", "20211201|1.5"),
            ("date|time", "20210304.0|50607.25", "20210325.0|235958.0", "20211201.0|1.5"),
            ("time|sec", "2021-03-04 05:06|7.25", "2021-03-25 23:59|58", "2021-12-01 00:00|1.5"),
            ("date|time|", "2021-03-04|5:06:07.25|AM", "2021-03-25|11:59:58|PM", "2021-12-01|12:00:01.5|AM"),
            ("time|sec", "2021-03-04 05:06:00|7.25", "2021-03-25 23:59:00|58", "2021-12-01 00:00:00|1.5"),
            ("origintime|hora", "2021-03-04|05:06:07.25", "2021-03-25|23:59:58", "2021-12-01|00:00:01.5"),
            ("time|hr|mi|sc", "2021-03-04 00:00:00|5|6|7.25", "2021-03-25 00:00:00|23|59|58", "2021-12-01|0|0|1.5"),
            ("Datum|Zeit", "04.03.2021|05:06:07,25", "25.03.2021|23:59:58", "01.12.2021|00:00:01,5"),
            ("date|time", "3/4/2021|05:06:07.25", "3/25/2021|1899-12-30 23:59:58", "2021-12-01|2021-12-01T00:00:01.5Z"),
            ("yr|mm|dd|hh|mm|ss", "2021|3|4|5|6|7.25", "2021.0|Mar|25|23|59|58", "2021|11|30|24|0|1.5"),
        ]
    },
    **{
        f"headings like {headings}": table(ROWS, ["id", *headings.split("|"), "place"])
        for headings in [
            "Time of Earthquake|orig_Lat_deg|orig_Lon_deg|fdepth|EQ_MAG_MW",
            "originTimeUTC|epicenterLatitude|epicenterLongitude|Depth_In_Km|Ms1",
            "Fecha y hora UTC|LATITUD (grados)|LONGITUD (grados)|Profundidad del sismo|MAGNITUD Ml",
            "Data/Hora|Latitude|Longitude|Profundidade (km)|Mc",
            "Date et heure (TU)|Latitude de l'épicentre|Longitude|Profondeur|Magnitude",
            "Tempo Origine (UTC)|Latitudine|Longitudine|Profondità|Magnitudo",
            "Herdzeit|Geographische Breite|Geographische Länge|Herdtiefe|Stärke",
            "OLUŞ ZAMANI|Enlem|Boylam|DERİNLİK|Büyüklük",
            "Waktu Gempa|Lintang|Bujur|Kedalaman|Magnitudo",
            "地震の発生日時(UTC)|北緯|東経|震源の深さ|Ｍ",
            "发震时刻（UTC）|纬度(°)|经度(°)|震源深度(千米)|震级(M)",
        ]
    },
    "headings in a comment": "# Columns: " + table(),
    "units in cells": with_column("depth", ["8.1\xa0Km", "35KM", "500 m"]),
    "types and errors in cells": with_column("mag", ["2.4 ± 0.2", "5 (Mw) GUC", "ML=-0.3"]),
    "hemispheres in words": with_place("lat|lon", "46.125 lu|7.5° Este", "12.5 LS|77.25 BB", "北緯0度45分|179.5 d"),
    "both angles in a cell": with_place("Lat/Lon", "46.125, 7.5", "12.5 S 77.25 W", "(0,75; 179,5)"),
    "times in words": with_column(
        "time", ["4 de marzo de 2021 5 h 6 min 7.25 sec", "2021年3月25日 23時59分58秒", "1 Des 2021 00.00.01,5"]
    ),
    "json, deep inside": json.dumps({"about": {"n": 3}, "reply": {"list": [{"day": 1, "gempa": RECORDS}]}}),
    "json, each deep inside its own": "\n".join(json.dumps({"reply": {"gempa": record}}) for record in RECORDS),
    "json under keys": json.dumps({f"No{n}": record for n, record in enumerate(RECORDS)} | {"md5": "0a"}),
    "json, nested records": json.dumps(
        [
            {"id": id, "time": at, "location": {"lat": y, "lon": x, "depth": z}, "mag": {"value": m}}
            for id, at, y, x, z, m, _ in ROWS
        ]
    ),
    "json, a header and rows": json.dumps({"header": HEADINGS, "footer": None, "body": ROWS}),
    "json, rows and a header": json.dumps({"reply": {"values": ROWS, "fields": [{"name": name} for name in HEADINGS]}}),
    "json, the first row a header": json.dumps([HEADINGS, *ROWS]),
    "json, columns": json.dumps({name: [row[n] for row in ROWS] for n, name in enumerate(HEADINGS)}),
    "json, columns of pandas": json.dumps(
        {name: dict(enumerate(row[n] for row in ROWS)) for n, name in enumerate(HEADINGS)}
    ),
    "json": json.dumps(RECORDS),
    "json lines": "\n".join(json.dumps(dict(zip(HEADINGS, row, strict=True))) for row in ROWS),
}


@pytest.mark.parametrize("form", FORMS)
def test_it_gives_the_clean_ones_events(form):
    assert solutions(FORMS[form]) == EXPECTED
    assert not {code for code, _, _ in findings(FORMS[form])} & {"unreadable-row", "unreadable-value"}


@pytest.mark.parametrize("form", ["windows-1252", "utf-16", "aligned", "separator ' '"])
def test_text_keeps_its_accents_and_spaces(form):
    assert [each.findtext("description/text") for each in events(FORMS[form])] == [row[-1] for row in ROWS]


def test_what_quakeml_lacks_is_a_custom_tag_and_stays_text():
    first = events(with_column("place", ["<b>&\x01|0.5", "|", "|"], "Felt by?|2 σ"))[0]
    assert kept(first) == {"Felt_by": "<b>&\ufffd", "_2_σ": "0.5"}


def test_each_column_of_magnitudes_is_a_magnitude_and_a_placeholder_is_none():
    first, second, third = events(with_column("mag", ["4.1|0.2|4.3", "-9.9||5.1", "||0"], "Mw|sigmaMw|mb"))
    values = [
        [each.findtext(path) for path in ("type", "mag/value", "mag/uncertainty")] for each in first.iter("magnitude")
    ]
    assert values == [["Mw", "4.1", "0.2"], ["mb", "4.3", None]]
    assert [each.get("publicID") for each in second.findall("magnitude")] == ["smi:local/event/a2#mb"]
    assert (kept(second), kept(third), third.find("magnitude")) == ({"Mw": "-9.9"}, {"mb": "0"}, None)


def test_zero_is_a_placeholder_only_under_a_scale_that_has_it_beside_a_large_magnitude():
    assert [each[5] for each in solutions(with_column("mag", ["3.7|0.0", "1.2|0.0", "0.0|0.4"], "ML|Mw"))] == [
        3.7,
        1.2,
        0.4,
    ]
    last = events(with_column("mag", ["3.7|0.0", "1.2|0.0", "0.0|0.4"], "ML|Mw"))[2]
    assert [each.text for each in last.iterfind("magnitude/mag/value")] == ["0.0", "0.4"]


def test_a_zero_among_small_magnitudes_is_one():
    first = events(with_column("mag", ["0.0|2.1", "0.2|", "-0.1|"], "ML|Md"))[0]
    assert [each.text for each in first.iterfind("magnitude/mag/value")] == ["0.0", "2.1"]


@pytest.mark.parametrize("headings", ["lat|lat_err_km|lon|lon_err_km", "lat|lat_rms|lon|lon_rms", "lat|s|lon|s"])
def test_other_numbers_after_whole_degrees_are_no_minutes(headings):
    assert solutions(with_place(headings, *["46|12|7|15"] * 3))[0][2:4] == (46, 7)


def test_a_date_and_a_time_between_spaces_have_a_number_each():
    column = {"date": "1", "time": "2", "latitude": "3", "longitude": "4"}
    (own,) = solutions("2021/03/04 05:06:07.25 46.125 7.5\n", column=column)
    assert own[1:4] == EXPECTED[0][1:4]


def test_a_feature_in_a_message():
    properties = '{"time": "2021-03-04T05:06:07.25Z", "lat": 46.125, "lon": 7.5}'
    (own,) = solutions(f'{{"action": "create", "data": {{"type": "Feature", "properties": {properties}}}}}')
    assert own[1:4] == EXPECTED[0][1:4]


def test_all_rows_of_a_reply_of_ingv_have_its_ids():
    rows = (f"{n}|2021-03-04T05:06:0{n}|1|2|3|{author}|||\n" for n, author in enumerate(("someone", "SURVEY-INGV")))
    text = "#EventID|Time|Latitude|Longitude|Depth/Km|Author|Catalog|Contributor|ContributorID\n" + "".join(rows)
    assert [each[0] for each in solutions(text)] == [
        f"smi:webservices.ingv.it/fdsnws/event/1/query?eventId={n}" for n in "01"
    ]


def test_seconds_count_only_next_to_the_time():
    (own,) = solutions("time,lat,lon,mag,SE\n2021-03-04 05:06,1,2,3,0.35\n")
    assert own[1] == "2021-03-04T05:06:00.000000Z"


def test_seconds_that_only_repeat_the_time_stay_a_custom_tag():
    assert kept(events(with_column("time", [f"{row[1]}+00:00|7" for row in ROWS], "time|second"))[0]) == {"second": "7"}


@pytest.mark.parametrize(
    ("heading", "whole", "parts", "time"),
    [
        ("date", "2021-03-04 05:06:07.25", "5,6,7", "05:06:07.25"),
        ("date", "2021-03-04 05:06:07", "5,6,7.25", "05:06:07.25"),
        ("date", "2021-03-04 00:00:00", "5,6,7", "05:06:07.00"),
        ("time", "2021-03-04 05:06", "5,6,7.25", "05:06:07.25"),
        ("time", "2021-03-04 05:06", "14,6,7.25", "05:06:00.00"),
        ("time", "2021-03-04 14:06:07+09:00", "14,6,7.25", "05:06:07.00"),
        ("time (UTC+9)", "2021-03-04 14:06:07", "14,6,7.25", "05:06:07.00"),
    ],
)
def test_of_one_time_in_a_column_and_in_parts_the_finer_is_read(heading, whole, parts, time):
    text = f"{heading},lat,lon,mag,year,month,day,hour,minute,second\n{whole},1,2,3,2021,3,4,{parts}\n"
    assert solutions(text)[0][1] == f"2021-03-04T{time}0000Z"


def test_a_letter_after_one_angle_alone_is_no_hemisphere():
    assert solutions(with_column("longitude", ["7.5|E", "-77.25|E", "179.5|W"], "lon|class")) == EXPECTED


def test_a_sheet_of_dated_rows_is_not_passed_over_in_silence():
    saved = workbook(events=[HEADINGS, *ROWS], more=[["when", "y", "x"], [date(2021, 3, 4), 1.5, 2.5]])
    assert [(code, "'more'" in message) for code, _, message in findings(saved)] == [("left-out", True)]


def test_a_workbook_may_have_wide_digits():
    assert solutions(workbook(events=[HEADINGS, ["a1", ROWS[0][1], "４６．１２５", *ROWS[0][3:]]])) == EXPECTED[:1]


def test_a_number_that_was_formatted_is_still_the_id():
    ids = [each[0] for each in solutions(with_column("id", ["379,028", "379028.0", "379.028"]))]
    assert ids == ["smi:local/event/379028", "smi:local/event/379028", "smi:local/event/379.028"]


def test_a_date_that_lacks_a_part_says_so():
    first, second, _ = events(with_column("time", ["1249|9|0", "-217|6|1", "2021|1|1"], "year|month|day"))
    assert first.findtext("origin/time/value") == "1249-09-01T00:00:00Z"
    assert [each.tag for each in first.find("origin/compositeTime")] == ["year", "month"]
    assert second.findtext("origin/time/value") == "-0217-06-01T00:00:00Z"


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def test_a_workbook_gives_the_events_of_each_sheet_that_has_any():
    typed = [[id, datetime.fromisoformat(at), *map(float, numbers), place] for id, at, *numbers, place in ROWS]
    apart = [["id", "Date", "Time", *HEADINGS[2:]], ["a3", date(2021, 12, 1), time(0, 0, 1, 500_000), *typed[2][2:]]]
    saved = workbook(
        notes=[["Ask", "me"]], spring=[["Events"], [], HEADINGS, *typed[:2], ["x", "y", 1, 2]], winter=apart
    )
    assert solutions(saved) == EXPECTED
    assert converted(saved)[1].format == "excel"
    ((code, line, message),) = findings(saved)
    assert (code, line, message.startswith("in the sheet 'spring'")) == ("unreadable-row", 6, True)


def test_a_sheet_need_not_start_in_its_first_row_or_column():
    saved = workbook(events=[[], [], *([None, None, *row] for row in [HEADINGS, *ROWS, ["x", "y", 1, 2]])])
    assert solutions(saved, column="magnitude=8") == EXPECTED
    assert [each[:2] for each in findings(saved)] == [("unreadable-row", 7)]


def test_an_open_document_spreadsheet_is_a_workbook():
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(f"<table:table-row>{''.join(map(cell.format, row))}</table:table-row>" for row in [HEADINGS, *ROWS])
    prefixes = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    sheet = f'<office:spreadsheet><table:table table:name="events">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {prefixes}><office:body>{sheet}</office:body></office:document-content>",
        )
    assert solutions(saved.getvalue()) == EXPECTED


def test_a_cell_without_a_digit_is_empty_and_its_words_are_kept():
    text = with_column("mag", ["-.-|2.4", "no calculable|5", "-0.3|…"], "ML|Md")
    assert (solutions(text), findings(text)) == (EXPECTED, [])
    assert list(map(kept, events(text))) == [{}, {"ML": "no calculable"}, {}]


def test_a_workbook_without_the_extra_names_it(monkeypatch):
    saved = workbook(events=[HEADINGS, *ROWS])
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(UnreadableError, match=r"quakeml-registry\[excel\]"):
        converted(saved)


@pytest.mark.parametrize(
    ("encoding", "places"),
    [
        ("cp1252", ["Città di Castello", "Forlì", "Genève – Rhône"]),
        ("cp1252", ["Michoacán, México", "Ñuñoa", "12 km al SUR de Peñón"]),
        ("cp1254", ["Pazarcık (Kahramanmaraş)", "İzmir Körfezi", "Sındırgı (Balıkesir)"]),
        ("cp1252", ["Mýrdalsjökull", "Þórsmörk", "Hekla"]),
        ("cp1252", ["Bárðarbunga", "Herðubreið", "Askja"]),
        # The second byte of ポ is a bar.
        ("shift_jis", ["福島県沖", "千葉県東方沖", "ポルトガル"]),
        ("gbk", ["四川汶川", "云南大理州漾濞县", "新疆和田地区"]),
    ],
)
@pytest.mark.parametrize("plain_rows", [0, 6000])
def test_a_table_in_a_code_page_keeps_its_names(encoding, places, plain_rows):
    rows = [[*ROWS[0][:-1], "somewhere far from any town that has a name"]] * plain_rows
    rows += [[*row[:-1], place] for row, place in zip(ROWS, places, strict=True)]
    xml, conversion = converted(table(rows, separator="|").encode(encoding))
    assert re.findall("<text>(.*?)</text>", xml.decode())[-3:] == places
    assert [each.code for each in conversion.findings] == ["wrong-encoding"]


def test_rows_in_windows_1252_may_follow_rows_in_utf_8():
    added = table([["a4", *ROWS[0][1:-1], "Genève"]]).partition("\n")[2]
    names = [each.findtext("description/text") for each in events(table().encode() + added.encode("cp1252"))]
    assert (names[0], names[-1]) == ("Zürich", "Genève")
