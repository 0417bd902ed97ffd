"""Epochs are read leniently, and what is odd about them is reported."""

from datetime import UTC, datetime

import pytest
from lxml import etree

from registry.formats.stationxml.epochs import Epoch, network_epoch, overlap, station_epochs


def read(body, attributes=""):
    findings = []
    element = etree.fromstring(f'<Station code=" ONE " {attributes}>{body}</Station>')
    return station_epochs(element, "XX", lambda *finding: findings.append(finding)), findings


def channel(start, end=None, location=""):
    ending = f'endDate="{end}-01-01"' if end else ""
    return f'<Channel code="BHZ" locationCode="{location}" startDate="{start}-01-01" {ending}/>'


def test_network():
    element = etree.fromstring(
        '<Network code="XX" startDate="2001-01-01 02:00:00+02:00" restrictedStatus="Open">'
        "<Description> Test </Description><TotalNumberStations> 12 </TotalNumberStations></Network>"
    )
    start = datetime(2001, 1, 1, tzinfo=UTC)
    epoch = network_epoch(element, lambda *finding: pytest.fail(str(finding)))
    assert epoch == Epoch("network", "XX", start=start, name="Test", restricted="open", total_stations=12)
    assert epoch.id == "XX"


@pytest.mark.parametrize("location", ["", "  ", "--"])
def test_blank_location_is_empty(location):
    epochs, _ = read(channel(2001, location=location))
    assert [epoch.id for epoch in epochs] == ["XX.ONE", "XX.ONE..BHZ"]


def test_odd_values_are_findings_and_the_epochs_stay():
    body = "<Latitude>1,5</Latitude><Longitude>200</Longitude><Channel><Depth>NaN</Depth></Channel>"
    (station, nameless), findings = read(body, 'startDate="spring" restrictedStatus="secret"')
    assert (station.start, station.latitude, station.longitude, nameless.depth_m) == (None, None, 200, None)
    assert [(element.tag, code) for element, code, _ in findings] == [
        ("Station", "not-a-time"),
        ("Latitude", "not-a-number"),
        ("Longitude", "impossible-value"),
        ("Station", "unlisted-value"),
        ("Channel", "missing-attribute"),
        ("Depth", "not-a-number"),
    ]


@pytest.mark.parametrize(
    ("spans", "codes"),
    [
        ([(2002,), (2001, 2002)], []),
        ([(2001,), (2001, None, "10")], []),
        ([(2001,), (2001,)], ["overlapping-epochs"]),
        ([(2004, 2005), (2001, 2009), (2002, 2003)], ["overlapping-epochs"] * 2),
        ([(2002, 2001)], ["impossible-value"]),
    ],
)
def test_overlaps(spans, codes):
    epochs, findings = read("".join(channel(*span) for span in spans))
    assert [epoch.start.year for epoch in epochs[1:]] == [span[0] for span in spans]
    assert [code for _, code, _ in findings] == codes


def test_epoch_without_dates_overlaps_any_other():
    station, dated = read(channel(2001, 2002))[0]
    assert overlap(station, dated) and overlap(dated, station)
