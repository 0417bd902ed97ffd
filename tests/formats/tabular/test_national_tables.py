"""Real tables of agencies and papers give their events at once, or by the command in their refusal."""

import csv
import shlex

import pytest

from registry import Archive
from registry.times import parse_time

pytestmark = pytest.mark.slow

UNBETRAYED_HOURS = {"inpres.csv": 3}
"""Local times that nothing in the file betrays, and how far they are behind UTC."""
WITHOUT_VALUES = {"cenc.xls": ("116", "2013-04-21T09:05:23Z", "30.328", "102.993", "9.4", "5.2")}
"""SOURCES.tsv has none for these. They are model-labelled, from the cells of the sheet."""
WITH_OTHER_PREFERRED = {"sgc-reporte763.xlsx": 3.4}
"""SOURCES.tsv has the ML of a row that also has an Mw, which the usual rules prefer."""
COLUMNS = ("events", "time", "latitude", "longitude", "depth_km", "magnitude")


def test_each_file_gives_its_count_and_its_first_row(shared, qmlreg, tmp_path):
    folder = shared / "national"
    with open(folder / "SOURCES.tsv", encoding="utf-8") as stream:
        sources = list(csv.DictReader(stream, delimiter="\t"))
    assert len(sources) > 20
    for source in sources:
        name = source["file"]
        count, time, *values = WITHOUT_VALUES.get(name) or map(source.get, COLUMNS)
        db = tmp_path / f"{name}.db"
        done = qmlreg("ingest", folder / name, "--db", db, status=None)
        if done.returncode:
            _, *arguments = shlex.split(done.stderr.decode().partition("run: ")[2].splitlines()[0])
            done = qmlreg(*arguments)
        with Archive(db) as archive:
            assert archive.events(include_withdrawn=True).count() == int(count), name
            listed = list(archive.events(**around(*values[:2])))
            check_first_row(name, listed, time, values, done.stderr.decode())


def around(latitude, longitude):
    return {"latitude": float(latitude), "longitude": float(longitude), "maxradius": 0.0005}


def check_first_row(name, listed, time, values, said):
    hours = UNBETRAYED_HOURS.get(name, 0)
    assert not hours or "taken for UTC" in said
    if time.startswith("-"):
        assert f"first event  {time}-01-01T" in said, name
        at_its_time = [each for each in listed if each.time is None]
    else:
        seconds = parse_time(time) / 1e6 - 3600 * hours
        at_its_time = [each for each in listed if each.time and abs(each.time.timestamp() - seconds) < 0.001]
    depth, magnitude = (float(text) if text else None for text in values[2:])
    if name.endswith(".reloc"):
        magnitude = magnitude or None  # A relocation's 0.0 is none.
    preferred = WITH_OTHER_PREFERRED.get(name, magnitude)
    assert [(each.depth_km, each.magnitude) for each in at_its_time].count(
        pytest.approx((depth, preferred), abs=1e-4)
    ), name
    if name in WITH_OTHER_PREFERRED:
        assert f"ML {magnitude}, Mw {preferred}" in said
