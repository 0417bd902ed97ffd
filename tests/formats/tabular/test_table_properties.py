"""Any table comes back with its values, and any damage ends in valid QuakeML or a refusal."""

import json
import shlex
from contextlib import suppress
from datetime import datetime, timedelta

import pytest
from hypothesis import Phase, example, given, seed, settings, strategies as st
from lxml import etree

from registry.errors import UnreadableError
from tests.formats.tabular.samples import HEADINGS, ROWS, converted, events, how_from, solutions, table, with_column
from tests.formats.tabular.test_doubts import DOUBTFUL
from tests.formats.tabular.test_saved_tables import FORMS, workbook


def decimals(low, high):
    return st.decimals(low, high, places=3).map(lambda value: float(value) + 0.0)


SOLUTION = st.tuples(
    st.datetimes(datetime(1000, 1, 1), datetime(2100, 1, 1)),
    decimals(-90, 90),
    decimals(-180, 180),
    decimals(0, 700),
    decimals(-3, 9),
    st.text(st.characters(codec="utf-8", exclude_categories=["Cc", "Zl", "Zp"]), max_size=12),
)


@settings(max_examples=40)
@pytest.mark.slow
@given(st.lists(SOLUTION, min_size=1, max_size=4), st.permutations(range(7)), st.sampled_from([*",;\t|", "geojson"]))
def test_any_values_come_back_in_any_order_of_columns(rows, order, form):
    rows = [(f"e{n}", time.isoformat(timespec="microseconds"), *rest) for n, (time, *rest) in enumerate(rows)]
    if form == "geojson":
        properties = [{HEADINGS[n]: row[n] for n in order if n not in (2, 3)} for row in rows]
        points = [{"type": "Point", "coordinates": [row[3], row[2]]} for row in rows]
        features = [{"geometry": point, "properties": own} for point, own in zip(points, properties, strict=True)]
        text = json.dumps({"type": "FeatureCollection", "features": features})
    else:
        cells = [[f"x{row[n]}" if n == 6 else str(row[n]) for n in order] for row in rows]
        text = table(cells, [HEADINGS[n] for n in order], form)
    # Naming the columns says that years such as 1400, and places and magnitudes of 0, are meant.
    named = {"time": "time", "latitude": "latitude", "magnitude": "mag"}
    assert solutions(text, column=named) == [
        (f"smi:local/event/{id}", f"{time}Z", *numbers) for id, time, *numbers, _ in rows
    ]


NAMES = {
    "time": ["time", "Time of Earthquake", "FECHA Y HORA", "Herdzeit", "Waktu", "发震时刻 (UTC)", "DT", "когда"],
    "latitude": ["orig_Lat_deg", "LATITUD (grados)", "Enlem", "Lintang", "緯度", "Y"],
    "longitude": ["Longitude (°E)", "Länge", "Boylam", "Bujur", "经度", "X"],
    "depth": ["fdepth", "Profondità (km)", "DERİNLİK", "深さ", "Z", "depth_reloc"],
    "magnitude": ["EQ_MAG_MW", "MAGNITUD Ml", "Ms1", "Mc", "震级", "EXT-MAG"],
}
TIME_FORMS = ["%Y-%m-%dT%H:%M:%S", "%Y/%m/%d %H:%M:%S", "%d %b %Y %H h %M min %S s", "%Y%m%d%H%M%S", "%Y-%j_%H-%M-%S"]
CELLS = st.tuples(
    st.integers(0, 10**9).map(lambda seconds: datetime(1990, 1, 1) + timedelta(seconds=seconds)),
    decimals(3, 89),
    decimals(-179, -8),
    decimals(1, 700),
    decimals(1, 8),
)


@seed(28)
@settings(max_examples=150, deadline=None, phases=[Phase.generate])
@pytest.mark.slow
@given(
    rows=st.lists(CELLS, min_size=1, max_size=5, unique_by=lambda row: row[0]),
    names=st.tuples(*map(st.sampled_from, NAMES.values())),
    order=st.permutations(range(5)),
    time_form=st.sampled_from(TIME_FORMS),
    unit=st.sampled_from(["", " km", "Km"]),
    form=st.sampled_from([*",;\t", "json"]),
)
def test_a_table_is_right_at_once_or_by_the_advice_of_its_refusal(rows, names, order, time_form, unit, form):
    written = [(at.strftime(time_form), f"{y:.3f}", f"{x:.3f}", f"{z}{unit}", str(size)) for at, y, x, z, size in rows]
    headings, *cells = ([row[column] for column in order] for row in (names, *written))
    text = json.dumps({"reply": {"head": headings, "body": cells}}) if form == "json" else table(cells, headings, form)
    try:
        read = solutions(text)
    except UnreadableError as refusal:
        read = solutions(text, **how_from(shlex.split(str(refusal).rpartition(", give ")[2])))
    assert [each[1] for each in read] == [f"{row[0].isoformat()}.000000Z" for row in rows]
    assert [each[2:] for each in read] == [pytest.approx(row[1:]) for row in rows]


DETAIL = {"origin": [{"properties": {"depth": "1"}}], "moment-tensor": [{"properties": {"scalar-moment": "1e17"}}]}
FEATURE = {"net": "us", "code": "1", "magType": "mb", "dmin": 1, "time": 1456922988360, "products": DETAIL}
SEEDS = [
    *(each.encode() if isinstance(each, str) else each for each in [*FORMS.values(), *DOUBTFUL.values()]),
    json.dumps(
        {"type": "Feature", "id": "us1", "properties": FEATURE, "geometry": {"coordinates": [1, 2, 3]}}
    ).encode(),
    workbook(events=[HEADINGS, *ROWS]),
]
SCRAPS = st.sampled_from(
    [b"", *b'" , ; \t \n - . : 0 99 e9 <x> & \0 \xff { ] null 1e999 smi:a.b/ %7C'.split(b" "), b" "]
)


@seed(28)
@settings(max_examples=250, deadline=None)
@pytest.mark.slow
@given(st.sampled_from(SEEDS), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 6), SCRAPS), max_size=4))
@example(b"", [])
def test_damage_gives_valid_quakeml_or_a_refusal(quakeml_schema, data, edits):
    for share, length, scrap in edits:
        start = int(share * len(data))
        data = data[:start] + scrap + data[start + length :]
    with suppress(UnreadableError):
        xml, conversion = converted(data)
        if conversion:
            quakeml_schema.assertValid(etree.fromstring(xml))


@pytest.mark.parametrize("timezone", [None, "Europe/Rome"])
@pytest.mark.parametrize(
    ("headings", "plain", "odd"),
    [
        ("time", "2021-03-04 05:06:07.25", "5 March 2021 5:06"),
        ("time", "2021-03-04T05:06:07Z", "2021-03-05T05:06:07+01:00"),
        ("date,time", "2021-03-04,05:06:07.250", "2021-03-05,5:06"),
        ("year,month,day,hour,minute,second", "2021,3,4,5,6,7.25", "2021,3,5,,,"),
    ],
)
def test_a_row_gives_the_same_event_whatever_its_neighbours_hold(headings, plain, odd, timezone):
    alone = f"{headings},lat,lon,depth,mag,errz,nst,place,note\n{plain},46.5,-7.25,8.10,2.4,0.5,12,Sion,felt\n"
    odd_row = f"{odd},46 30 N,190,-999,ML 2,-1,12.0,<a & b>,'=1\n"
    (expected,) = events(alone, timezone=timezone)
    first, _ = events(alone + odd_row, timezone=timezone)
    assert etree.tostring(first) == etree.tostring(expected)


def test_a_cell_with_nul_stays_in_its_row_and_column():
    first, second, _ = events(with_column("place", ["a\0b", "c", "d"]))
    assert [each.findtext("description/text") for each in (first, second)] == ["a\ufffdb", "c"]
