"""What is written is read back, and whatever is done to a file, it gives valid QuakeML or a refusal."""

from datetime import datetime

import pytest
from hypothesis import given, settings, strategies as st
from lxml import etree

from registry.errors import UnreadableError
from registry.formats.files.inputs import one_input
from registry.formats.preparing import prepare
from registry.ingest.workers import Workers
from registry.times import from_datetime, parse_time
from tests.formats.bulletins import samples
from tests.formats.bulletins.samples import converted, tree

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)


def isf(time, latitude, longitude, depth):
    line = f"{time:%Y/%m/%d %H:%M:%S}".ljust(36) + f"{latitude:8.4f} {longitude:9.4f}{depth:22.1f}"
    return f"Event 1\n{samples.ORIGINS}\n{line}\n"


def ndk(time, latitude, longitude, depth):
    line = f"PDE  {time:%Y/%m/%d %H:%M:%S}.0 {latitude:6.2f} {longitude:7.2f} {depth:5.1f} 5.0 5.0 HERE"
    return line + samples.NDK[samples.NDK.index("\n") :]


def zmap(time, latitude, longitude, depth):
    year = time.year + (time - datetime(time.year, 1, 1)).total_seconds() / 86_400 / 366
    return f"{longitude} {latitude} {year:.6f} {time:%m %d} 1 {depth} {time:%H %M %S}\n"


def pha(time, latitude, longitude, depth):
    return f"# {time:%Y %m %d %H %M %S} {latitude} {longitude} {depth} 1 0 0 0 1\n"


def loc(time, latitude, longitude, depth):
    return f"1 {latitude} {longitude} {depth} 0 0 0 0 0 0 {time:%Y %m %d %H %M %S} 1 1\n"


def seiscomp(time, latitude, longitude, depth):
    values = {"time": f"{time.isoformat()}Z", "latitude": latitude, "longitude": longitude, "depth": depth}
    parts = "".join(f"<{name}><value>{value}</value></{name}>" for name, value in values.items())
    return samples.seiscomp(f'<origin publicID="o">{parts}</origin>', samples.sc_event("e", "o"))


def nordic(time, latitude, longitude, depth):
    return f" {time:%Y %m%d %H%M %S}.0 L {latitude:7.3f}{longitude:8.3f}{depth:5.1f}  AAA".ljust(79) + "1\n"


@pytest.mark.parametrize("write", [isf, ndk, zmap, pha, loc, seiscomp, nordic])
@seeded
@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2100, 1, 1)).map(lambda time: time.replace(microsecond=0)),
    st.decimals(-90, 90, places=2),
    st.decimals(-180, 180, places=2),
    st.decimals(-5, 700, places=1),
)
def test_what_is_written_is_read(write, time, latitude, longitude, depth):
    origin = tree(write(time, latitude, longitude, depth)).find("event/origin")
    assert parse_time(origin.findtext("time/value")) == from_datetime(time)
    read = [float(origin.findtext(f"{name}/value")) for name in ("latitude", "longitude", "depth")]
    assert read == pytest.approx([float(latitude), float(longitude), float(depth * 1000)])


@pytest.mark.parametrize(
    "text",
    [
        samples.ISF * 2 + samples.ISF.replace("1.850", "*****"),
        samples.NDK * 2 + samples.NDK.replace("CENTROID", "") + samples.NDK,
        samples.PHA + "ONE ? 1 P\n",
        samples.SEISCOMP + samples.SEISCOMP.replace("8.1", "nan"),
        samples.ZMAP * 2 + "1 2 3\n",
    ],
    ids=["isf", "ndk", "pha", "seiscomp", "zmap"],
)
def test_other_processes_give_the_same(monkeypatch, text):
    alone = converted(text)
    monkeypatch.setattr("registry.formats.conversions.PIECE_BYTES", 1)
    with Workers(2) as workers:
        readable = prepare(one_input(text.encode()), spread=workers.spread)
    assert (b"".join(readable.xml.chunks()), readable.findings) == alone
    assert readable.findings[-1].code in ("not-a-number", "unreadable-row")


def test_another_process_can_refuse(monkeypatch):
    monkeypatch.setattr("registry.formats.conversions.PIECE_BYTES", 1)
    with pytest.raises(UnreadableError, match="^input, line 5: is cut short"), Workers(2) as workers:
        prepare(one_input(samples.PHA[:-3].encode()), spread=workers.spread)


ODD = [
    "",
    " ",
    "\n",
    "\t",
    "-",
    ".",
    "9",
    "0",
    "e99",
    "1e999",
    "nan",
    "*",
    "<",
    "&",
    "#",
    "(",
    "\0",
    "é",
    "٣",
    "²",
    "%",
]
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from(ODD)), min_size=1, max_size=4)


@pytest.mark.parametrize("name", ["ISF", "NDK", "ZMAP", "PHA", "RELOC", "SEISCOMP", "NORDIC", "CMTSOLUTION"])
@seeded
@given(edits)
def test_a_damaged_file_is_valid_or_refused(quakeml_schema, name, changes):
    text = getattr(samples, name)
    for where, length, new in changes:
        start = int(where * len(text))
        text = text[:start] + new + text[start + length :]
    try:
        xml = converted(text)[0]
    except UnreadableError as error:
        assert error.cause and error.source
    else:
        quakeml_schema.assertValid(etree.fromstring(xml))
