"""Any table comes back with its values, and any damage ends in valid QuakeML or a refusal."""

import json
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import example, given, settings, strategies as st
from lxml import etree

from registry.errors import UnreadableError
from tests.formats.tabular.samples import HEADINGS, ROWS, converted, solutions, table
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
    assert solutions(text) == [(f"smi:local/event/{id}", f"{time}Z", *numbers) for id, time, *numbers, _ in rows]


DETAIL = {"origin": [{"properties": {"depth": "1"}}], "moment-tensor": [{"properties": {"scalar-moment": "1e17"}}]}
FEATURE = {"net": "us", "code": "1", "magType": "mb", "dmin": 1, "time": 1456922988360, "products": DETAIL}
SEEDS = [
    *(each.encode() if isinstance(each, str) else each for each in FORMS.values()),
    json.dumps(
        {"type": "Feature", "id": "us1", "properties": FEATURE, "geometry": {"coordinates": [1, 2, 3]}}
    ).encode(),
    workbook(events=[HEADINGS, *ROWS]),
]
SCRAPS = st.sampled_from(
    [b"", *b'" , ; \t \n - . : 0 99 e9 <x> & \0 \xff { ] null 1e999 smi:a.b/ %7C'.split(b" "), b" "]
)


@settings(max_examples=250)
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
