"""EQXML products follow the USGS conversion notes."""

from datetime import UTC, datetime

import pytest

from registry.errors import UnreadableError
from registry.formats.eqxml.convert import to_quakeml
from registry.formats.eqxml.products import products

COMMON = {
    "eventsource": "XX",
    "eventsourcecode": "AB12",
    "version": "3",
    "eqxml-action": "Update",
    "eqxml-scope": "Public",
    "eqxml-usage": "Actual",
}
ORIGIN = COMMON | {
    "latitude": "60.0",
    "longitude": "25.25",
    "depth": "8.07",
    "eventtime": "2020-01-02T03:00:00.5Z",
    "origin-source": "LOC",
    "azimuthal-gap": "77",
    "depth-error": "3.3",
    "depth-method": "Free",
    "horizontal-error": "1.1",
    "vertical-error": "2.01",
    "latitude-error": "11.119",
    "longitude-error": "22.238",
    "minimum-distance": "0.42",
    "num-phases-associated": "22",
    "num-phases-used": "21",
    "num-stations-associated": "12",
    "num-stations-used": "11",
    "eventtime-error": "0.6",
    "region": "Nowhere",
    "review-status": "QuickReviewed",
    "standard-error": "0.31",
    "has-phases": "true",
    **{
        f"error-axis-{place}-{name}": value
        for place, axis in enumerate([("139", "6", "16.0"), ("310", "83", "6.1"), ("49", "1", "10.9")], 1)
        for name, value in zip(("azimuth", "plunge", "length", "length-unit"), (*axis, "km"), strict=True)
    },
    "location-method-class": "Least squares",
    "location-method-algorithm": "Locator",
    "location-method-model": "AK135",
    "cube-location-method": "h",
    "magnitude-source": "MAG",
    "magnitude-type": "mB",
    "magnitude": "5.1",
    "magnitude-azimuthal-gap": "88",
    "magnitude-error": "0.15",
    "magnitude-num-stations-used": "7",
    "cube-magnitude-type": "B",
}
MECHANISM = COMMON | {
    "focal-mechanism-source": "MT",
    "focal-mechanism-type": "Mwr",
    "magnitude": "5.2",
    "scalar-moment": "7.9e16",
    "tensor-mrr": "1e16",
    "tensor-mtt": "2e16",
    "tensor-mpp": "-3e16",
    "tensor-mrt": "4e16",
    "tensor-mrp": "5e16",
    "tensor-mtp": "6e16",
    "nodal-plane-1-strike": "20",
    "nodal-plane-1-slip": "91",
    "nodal-plane-1-dip": "30",
    "nodal-plane-2-strike": "200",
    "nodal-plane-2-slip": "89",
    "nodal-plane-2-dip": "61",
    "eventtime": "2020-01-02T03:00:02Z",
    "latitude": "60.1",
    "longitude": "25.3",
    "depth": "12.3",
    "percent-double-couple": "84.06",
    "num-stations-used": "33",
}
PLACE = "<Time>2020-01-02T03:00:00Z</Time><Latitude>1</Latitude><Longitude>2</Longitude>"


def summary(message):
    return [(product.type, product.code, product.status) for product in products(message)]


@pytest.mark.parametrize("name", ORIGIN)
def test_origin_property(full, name):
    assert products(full)[0].properties[name] == ORIGIN[name]


@pytest.mark.parametrize("name", MECHANISM)
def test_focal_mechanism_property(full, name):
    assert products(full)[1].properties[name] == MECHANISM[name]


def test_no_property_beyond_the_notes(full):
    assert [set(product.properties) for product in products(full)[:2]] == [set(ORIGIN), set(MECHANISM)]


def test_only_the_first_origin_gives_products(full):
    assert summary(full) == [
        ("origin", "xxab12", "UPDATE"),
        ("focal-mechanism", "xxab12-mt-mwr", "UPDATE"),
        ("scitech-link", "xxab12-waveform_xx", "UPDATE"),
        ("impact-text", "xxab12_feltreports", "UPDATE"),
    ]


def test_source_and_update_time_are_the_messages(full):
    assert {(p.source, p.update_time) for p in products(full)} == {("ZZ", datetime(2020, 1, 2, 3, 4, 5, 678000, UTC))}


def test_link_has_its_own_version(full):
    link = products(full)[2].properties
    assert (link["version"], link["url"], link["text"]) == ("02", "https://example.org/waves?a=1&b=2", "Waveforms")


def test_missing_elements_give_no_property(message):
    (origin,) = products(message(f"<Origin>{PLACE}<Method><Class/></Method></Origin>"))
    assert set(origin.properties) == {"eventsource", "eventsourcecode", "eventtime", "latitude", "longitude"}


@pytest.mark.parametrize(
    ("marks", "pattern"),
    [
        ("<Scope> internal </Scope>", "internal-{}"),
        ("<Usage>Scenario</Usage>", "{}-scenario"),
        ("<Usage>TEST</Usage><Scope>Internal</Scope>", "internal-{}-test"),
    ],
)
def test_scope_and_usage_stay_in_the_type_with_phases_and_tensors(message, marks, pattern):
    body = f"{marks}<Origin>{PLACE}<MomentTensor><Tensor/></MomentTensor><Phase/></Origin>"
    assert [p.type for p in products(message(body))] == [pattern.format("origin"), pattern.format("focal-mechanism")]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<Action>delete</Action>", [("origin", "xxab12", "DELETE")]),
        ("<Origin><Action>Delete</Action></Origin>", [("origin", "xxab12", "DELETE")]),
        (
            "<Origin><MomentTensor><TypeKey>Mwc</TypeKey><Action>Delete</Action></MomentTensor></Origin>",
            [("focal-mechanism", "xxab12-null-mwc", "DELETE")],
        ),
        ("<Origin><SourceKey>A</SourceKey><MomentTensor/></Origin>", [("focal-mechanism", "xxab12", "UPDATE")]),
        (
            "<ProductLink><Action>Delete</Action><Code>TsunamiLinksA</Code></ProductLink>",
            [("impact-link", "xxab12-tsunamilinksa", "DELETE")],
        ),
        ("<ProductLink><Code>Unheard</Code></ProductLink>", []),
    ],
)
def test_partial_messages(message, body, expected):
    assert summary(message(body)) == expected


def test_every_real_message_gives_a_product(real_messages):
    assert [name for name, message in real_messages.items() if not products(message)] == []


@pytest.mark.parametrize("read", [products, to_quakeml])
@pytest.mark.parametrize(("path", "line"), [("Source", 1), ("Event/DataSource", 2), ("Event/EventID", 2)])
def test_missing_id_is_refused_by_name(message, read, path, line):
    broken = message("")
    broken.find(path).text = " "
    with pytest.raises(UnreadableError, match=f"line {line}: .* has no {path.rpartition('/')[2]},"):
        read(broken)


@pytest.mark.parametrize("read", [products, to_quakeml])
def test_unreadable_sent_is_refused(message, read):
    broken = message("")
    broken.find("Sent").text = "yesterday"
    with pytest.raises(UnreadableError, match="Sent 'yesterday'"):
        read(broken)


def test_message_without_sent_is_undated(full):
    full.remove(full.find("Sent"))
    xml, findings = to_quakeml(full)
    assert products(full)[0].update_time is None
    assert b"creationTime" not in xml
    assert "missing-element" in [code for _, code, _ in findings]
