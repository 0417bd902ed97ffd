"""A small table, and ways to look at what is made of one."""

import shlex

import pytest
from lxml import etree

from registry.errors import UnreadableError
from registry.formats.files.inputs import one_input
from registry.formats.preparing import prepare
from registry.formats.quakeml.preferred import preferred_in
from registry.formats.reading import reading
from registry.times import format_time, parse_time

HEADINGS = ["id", "time", "latitude", "longitude", "depth", "mag", "place"]
ROWS = [
    ["a1", "2021-03-04T05:06:07.25", "46.125", "7.5", "8.1", "2.4", "Zürich"],
    ["a2", "2021-03-25T23:59:58", "-12.5", "-77.25", "35", "5", "off Lima, Peru"],
    ["a3", "2021-12-01T00:00:01.5", "0.75", "179.5", "0.5", "-0.3", "Gilbert Islands"],
]
EXPECTED = [
    ("smi:local/event/a1", "2021-03-04T05:06:07.250000Z", 46.125, 7.5, 8.1, 2.4),
    ("smi:local/event/a2", "2021-03-25T23:59:58.000000Z", -12.5, -77.25, 35, 5),
    ("smi:local/event/a3", "2021-12-01T00:00:01.500000Z", 0.75, 179.5, 0.5, -0.3),
]


def table(rows=ROWS, headings=HEADINGS, separator=",", end="\n"):
    def cell(text):
        return '"' + text.replace('"', '""') + '"' if separator in text or '"' in text or "\n" in text else text

    return "".join(separator.join(map(cell, row)) + end for row in [headings, *rows])


def with_column(name, values, heading=None):
    """Return the table with other values, and perhaps other headings, in the place of one column."""
    n = HEADINGS.index(name)
    rows = [row[:n] + value.split("|") + row[n + 1 :] for row, value in zip(ROWS, values, strict=True)]
    return table(rows, HEADINGS[:n] + (heading or name).split("|") + HEADINGS[n + 1 :])


def converted(source, **how):
    readable = prepare(one_input(source.encode() if isinstance(source, str) else source), *reading(**how))
    return b"".join(readable.xml.chunks()), readable.conversion


def events(source, **how):
    root = etree.fromstring(converted(source, **how)[0])
    for each in root.iter("{http://quakeml.org/xmlns/bed/1.2}*"):
        each.tag = etree.QName(each).localname
    return root.findall("*/event")


def solutions(source, **how):
    """Return each event's id, and its preferred time, latitude, longitude, depth in kilometres and magnitude."""

    def value(element, name, divisor=1):
        text = None if element is None else element.findtext(f"{name}/value")
        return text and float(text) / divisor

    def solution(event):
        chosen = preferred_in(event)
        origin = chosen.origin
        time_us = None if origin is None else parse_time(origin.findtext("time/value"))
        place = value(origin, "latitude"), value(origin, "longitude"), value(origin, "depth", 1000)
        return event.get("publicID"), time_us and format_time(time_us), *place, value(chosen.magnitude, "mag")

    return list(map(solution, events(source, **how)))


def findings(source, **how):
    return [(each.code, each.line, each.message) for each in converted(source, **how)[1].findings]


def kept(event):
    return {etree.QName(each).localname: each.text for each in event.iterfind("{urn:quakeml-registry:kept}*")}


def how_from(arguments):
    """Return the arguments of Python for options of the command line."""
    how = {"column": []}
    for flag, value in zip(arguments[::2], arguments[1::2], strict=True):
        if flag == "--column":
            how["column"].append(value)
        else:
            how[flag.removeprefix("--").replace("-", "_")] = value
    return how


def advice(source, **how):
    """Return the options with which a table's refusal ends."""
    with pytest.raises(UnreadableError) as refusal:
        converted(source, **how)
    return str(refusal.value).rpartition(", give ")[2]


def following_the_advice(source, **how):
    return solutions(source, **how_from(shlex.split(advice(source, **how))))
