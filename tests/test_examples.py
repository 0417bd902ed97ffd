"""The example data is valid, labelled and consistent with itself."""

import tomllib
from importlib.resources import files

import pytest
from lxml import etree

from registry.formats.stationxml.files import read_stationxml
from registry.times import parse_time, to_datetime

EXAMPLES = files("registry.examples")
CATALOGS = ["catalog.xml", "revisions.xml", "second-agency.xml"]
SCHEMAS = dict.fromkeys([*CATALOGS, "shortcut.xml"], "obspy-quakeml-1.2/QuakeML-1.2.xsd") | {
    "stations.xml": "obspy-stationxml/fdsn-station-1.2.xsd",
    "message.eqxml": "eqmessageutils-eqxml/ANSS_EQ_XML_doc.xsd",
}
OUTSIDE = ("{*}methodID", "{*}earthModelID", "{*}agencyURI")


def root(name):
    return etree.fromstring((EXAMPLES / name).read_bytes())


def events(name):
    return {event.get("publicID"): event for event in root(name).iter("{*}event")}


@pytest.mark.parametrize("name", SCHEMAS)
def test_passes_the_official_schema(corpus, name):
    etree.XMLSchema(etree.parse(corpus / "schemas" / SCHEMAS[name])).assertValid(root(name))


@pytest.mark.parametrize("name", [*SCHEMAS, "resources.toml", "third-agency.csv"])
def test_is_labelled_as_an_example(name):
    assert b"Example data" in (EXAMPLES / name).read_bytes()[:100]


@pytest.mark.parametrize("name", CATALOGS)
def test_ids_are_unique_and_references_have_targets(name):
    document = root(name)
    ids = document.xpath("//@publicID")
    references = {e.text for e in document.iter("{*}*") if (e.text or "").startswith("smi:")}
    assert len(ids) == len(set(ids))
    assert references - set(ids) == {e.text for e in document.iter(*OUTSIDE)}


def test_revisions_are_later_than_what_they_revise():
    first = events("catalog.xml")
    for public_id, revised in events("revisions.xml").items():
        before, after = (e.findtext("{*}creationInfo/{*}creationTime") for e in (first[public_id], revised))
        assert parse_time(before) < parse_time(after)


def test_shortcut_names_what_the_catalog_holds():
    ((public_id, shortcut),) = events("shortcut.xml").items()
    assert {child.text for child in shortcut} < set(events("catalog.xml")[public_id].xpath("*/@publicID"))


def test_every_pick_has_one_channel_epoch():
    channels = read_stationxml(str(EXAMPLES / "stations.xml"))
    picks = [pick for name in CATALOGS for pick in root(name).iter("{*}pick")]
    assert picks
    for pick in picks:
        stream = pick.find("{*}waveformID")
        code = ".".join(stream.get(f"{part}Code") for part in ("network", "station", "location", "channel"))
        time = to_datetime(parse_time(pick.findtext("{*}time/{*}value")))
        assert sum(channel.id == code and channel.epoch.meets(time, time) for channel in channels) == 1


def test_responses_give_their_stated_sensitivity():
    for channel in read_stationxml(str(EXAMPLES / "stations.xml")):
        response = channel.response
        assert abs(response.evaluate(response.sensitivity_frequency_hz)) == pytest.approx(response.sensitivity, 1e-4)


def test_all_that_is_cited_is_registered_but_one_method():
    registered = {resource["id"] for resource in tomllib.loads((EXAMPLES / "resources.toml").read_text())["resource"]}
    cited = {element.text for name in CATALOGS for element in root(name).iter(*OUTSIDE)}
    assert cited ^ registered == {"smi:org.example/method/automatic-location"}
