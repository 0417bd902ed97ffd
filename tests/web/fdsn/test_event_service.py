"""fdsnws-event, and what both services share."""

import asyncio
import re
from itertools import product

import httpx
import pytest
from lxml import etree

from tests.remote.servers import site
from tests.samples import amplitude, arrival, document, event, magnitude, origin, pick, quake, ref


def get(datasette, path, **parameters):
    async def ask():
        await datasette.invoke_startup()
        async with httpx.AsyncClient(transport=httpx.ASGITransport(datasette.app()), base_url="http://ours") as client:
            return await client.get(path, params=parameters or None)

    return asyncio.run(ask())


def query(archive, **parameters):
    return get(site(archive.path), "/fdsnws/event/1/query", **parameters)


def ids(reply):
    return set(re.findall(r'publicID="smi:test/([^"]*)"', reply.text))


@pytest.mark.parametrize(
    ("flags", "added"),
    [
        ((), ""),
        (("includeallorigins",), "o1"),
        (("includeallmagnitudes",), "m1"),
        (("includearrivals",), "a2 p2 p3 amp"),
        (("includearrivals", "includeallorigins"), "o1 a1 p1 a2 p2 p3 amp"),
    ],
)
def test_the_include_flags_choose_the_parts(archive, flags, added):
    origins = origin("o1", arrival("a1", "p1")), origin("o2", arrival("a2", "p2"))
    preferred = ref("preferredOriginID", "o2"), ref("preferredMagnitudeID", "m2")
    readings = pick("p1"), pick("p2"), pick("p3"), amplitude("amp")
    archive.ingest(document(event("e", *preferred, *origins, magnitude("m1"), magnitude("m2"), *readings)))
    assert ids(query(archive, **dict.fromkeys(flags, "TRUE"))) == {"e", "o2", "m2", *added.split()}


def test_replies_pass_the_official_schema(demo, quakeml_schema):
    flags = ("includeallorigins", "includeallmagnitudes", "includearrivals", "includedeleted")
    for values in product(("true", "false"), repeat=len(flags)):
        reply = demo.get("event/1/query", params=dict(zip(flags, values, strict=True)))
        assert reply.headers["content-type"] == "application/xml"
        quakeml_schema.assertValid(etree.fromstring(reply.content))


def test_each_id_of_the_text_format_works_as_eventid(demo):
    header, *lines = demo.get("event/1/query?format=text&minmag=8").text.splitlines()
    assert header.startswith("#EventID|Time|") and lines
    for line in lines:
        assert line in demo.get("event/1/query", params={"eventid": line.split("|")[0], "format": "text"}).text


def test_withdrawn_events_come_only_when_asked_for_and_internal_ones_never(archive):
    internal = quake("secret").replace("<event ", '<a:internalEvent xmlns:a="http://anss.org/xmlns/event/0.1" ')
    internal = internal.replace("</event>", "</a:internalEvent>")
    archive.ingest(document(quake("kept"), quake("gone", "<type>earthquake</type>"), internal))
    archive.withdraw("smi:test/gone", reason="a duplicate")
    assert archive.stats().internal_events == 1
    assert {name.split("/")[0] for name in ids(query(archive))} == {"kept"}
    assert query(archive, eventid="smi:test/secret").status_code == 204
    assert query(archive, include_internal="true").status_code == 400
    for format in ("xml", "text"):
        text = query(archive, includedeleted="true", format=format).text
        assert text.count("not existing") == 1 and "earthquake" not in text and "secret" not in text


def test_no_match_is_204_or_404(demo):
    empty = demo.get("event/1/query?minmagnitude=11")
    assert (empty.status_code, empty.content) == (204, b"")
    assert demo.get("event/1/query?minmagnitude=11&nodata=404").text.startswith("Error 404: Not Found\n")


@pytest.mark.parametrize(
    ("request_", "status", "said"),
    [
        ("event/1/query?minmagnitud=3", 400, "minmagnitud: there is no such filter"),
        ("event/1/query?minlat=91", 400, "minlat: 91 is outside"),
        ("event/1/query?minmag=nan", 400, "minmag"),
        ("event/1/query?minmag=", 400, "minmag"),
        ("event/1/query?start=2021-01-01&end=2020-01-01", 400, "starttime"),
        ("event/1/query?start=%ff%00", 400, "start"),
        ("event/1/query?limit=0", 400, "limit"),
        ("event/1/query?offset=1e30", 400, "offset"),
        ("event/1/query?limit=1&limit=2", 400, "limit: is given twice"),
        ("event/1/query?format=kml", 400, "format"),
        ("event/1/query?nodata=200", 400, "nodata"),
        ("event/1/query?includearrivals=yes", 400, "includearrivals"),
        ("event/1/query?extra==1", 400, "extra"),
        ("event/1/query?maxradius=1&maxradiuskm=1", 400, "maxradiuskm: is given beside maxradius"),
        ("event/1/query?minradius=2&maxradiuskm=1", 400, "minradius 2 is above"),
        ("event/1/query?reviewstatus=final", 400, "reviewstatus"),
        ("event/1/query?eventid=" + "x" * 2000, 414, "2000 bytes"),
        ("station/1/count", 404, "no such method"),
        ("dataselect/1/application.wadl", 404, "no such service"),
        ("station/1/query?level=response&format=text", 400, "level"),
        ("station/1/query?matchtimeseries=true", 400, "matchtimeseries"),
        ("station/1/query?minmag=3", 400, "minmag"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_an_error_has_the_standard_body(demo, request_, status, said):
    reply = demo.get(request_)
    first, detail, usage, request, submitted, version = reply.text.split("\n\n")
    assert (reply.status_code, reply.headers["content-type"]) == (status, "text/plain; charset=utf-8")
    assert first.startswith(f"Error {status}: ") and said in detail
    assert "Parameters of query" in demo.get(usage.removeprefix("Usage details are available from ")).text
    assert request.startswith(f"Request:\n{demo.base_url}{request_[:40]}")
    assert submitted.startswith("Request Submitted:\n2") and version.startswith("Service version:\n1.")


@pytest.mark.parametrize("value", ["", "%00", "%22*", "%ed%a0%80", "[", "http://[", "9" * 400, ",", "-"], ids=len)
def test_no_value_of_any_parameter_is_a_server_error(demo, value):
    for service in ("event", "station"):
        wadl = etree.fromstring(demo.get(f"{service}/1/application.wadl").content)
        for name in (each.get("name") for each in wadl.iter("{*}param")):
            assert demo.get(f"{service}/1/query?{name}={value}").status_code in (200, 204, 400), name


def test_only_the_station_query_takes_a_post(demo):
    reply = demo.post("event/1/query", content=b"")
    assert (reply.status_code, reply.headers["allow"]) == (405, "GET, HEAD")


def test_the_limit_is_stated_and_can_be_paged_past(demo_path):
    datasette = site(demo_path, fdsn_max_events=3)
    refused = get(datasette, "/fdsnws/event/1/query")
    assert refused.status_code == 413 and "more than 3 events" in refused.text
    assert "at most 3 events" in get(datasette, "/fdsnws/event/1/application.wadl").text
    assert get(datasette, "/fdsnws/event/1/query", limit=3, offset=4).text.count("<event ") == 3


def test_catalogs_are_those_with_events(archive):
    archive.ingest(document(quake("a")), catalog="A & B")
    archive.ingest(document(), catalog="empty")
    listed = etree.fromstring(get(site(archive.path), "/fdsnws/event/1/catalogs").content)
    assert (listed.tag, [each.text for each in listed]) == ("Catalogs", ["A & B"])


def test_links_obey_base_url(demo_path):
    datasette = site(demo_path, {"base_url": "/quakes/"})
    base = "http://ours/quakes/fdsnws/event/1/"
    assert f'base="{base}"' in get(datasette, "/quakes/fdsnws/event/1/application.wadl").text
    assert f"Request:\n{base}query?x=1" in get(datasette, "/quakes/fdsnws/event/1/query", x=1).text


@pytest.mark.parametrize("path", ["event/1/query", "event/1/version", "event/1/catalogs", "station/1/query"])
def test_datasettes_permissions_hold(demo_path, path):
    reply = get(site(demo_path, allow={"id": "owner"}), f"/fdsnws/{path}")
    assert reply.status_code == 403 and reply.text.startswith("Error 403")


def test_it_takes_the_spellings_of_the_usgs(demo):
    plain = demo.get("event/1/query?minmag=8")
    assert "<event " in plain.text
    for other in ("query/?minmag=8", "query?minmag=8&format=quakeml"):
        reply = demo.get(f"event/1/{other}")
        assert (reply.text, reply.headers["content-type"]) == (plain.text, "application/xml")


def test_geojson_is_that_of_the_usgs(archive):
    place = "<description><text>Somewhere</text></description><type>earthquake</type>"
    archive.ingest(document(quake("a", place, size=4.25, longitude=200), event("bare"), quake("gone")))
    archive.withdraw("gone", "a duplicate")
    reply = query(archive, format="geojson").json()
    located, bare = reply["features"]
    assert (reply["type"], reply["metadata"]["count"], bare["geometry"]) == ("FeatureCollection", 2, None)
    assert (located["id"], located["geometry"]["coordinates"]) == ("smi:test/a", [-160, 10, 5])
    wanted = {"mag": 4.25, "magType": "ML", "place": "Somewhere", "time": 1577836800000, "type": "earthquake"}
    assert wanted.items() <= located["properties"].items()
    assert query(archive, format="geojson", eventid="a").json()["geometry"] == located["geometry"]
    assert query(archive, format="geojson", minmag=9).json()["features"] == []
    assert query(archive, format="geojson", eventid="gone").status_code == 204
    gone = query(archive, format="geojson", eventid="gone", includedeleted="true").json()
    assert gone["properties"]["status"] == "deleted"


def test_geojson_leads_to_each_event_of_an_id_that_is_used_twice(archive):
    archive.ingest(document(quake("a&b#c", size=1).replace("&", "&amp;")))
    archive.ingest(document(quake("a&b#c", size=2).replace("&", "&amp;")), catalog="other")
    features = query(archive, format="geojson", orderby="magnitude-asc").json()["features"]
    for size, feature in zip((1, 2), features, strict=True):
        assert get(site(archive.path), feature["properties"]["detail"]).json()["properties"]["mag"] == size
        assert get(site(archive.path), feature["properties"]["url"]).status_code == 200


@pytest.mark.parametrize(
    ("given", "names"),
    [
        ({"reviewstatus": "reviewed"}, ["manual"]),
        ({"reviewstatus": "automatic"}, ["automatic", "unsaid"]),
        ({"reviewstatus": "all"}, ["automatic", "manual", "unsaid"]),
        ({"lat": 0, "lon": 20, "maxradiuskm": 111.11}, ["manual"]),
        ({"lat": 0, "lon": 20, "maxradiuskm": 111.13}, ["automatic", "manual"]),
        ({"lat": 0, "lon": 20, "minradiuskm": 1, "maxradiuskm": 20001.6}, ["automatic", "unsaid"]),
    ],
)
def test_the_filters_of_the_usgs_hold_in_every_format(archive, given, names):
    for latitude, name in enumerate(("manual", "automatic", "unsaid")):
        mode = "" if name == "unsaid" else f"<evaluationMode>{name}</evaluationMode>"
        archive.ingest(document(event(name, origin(f"{name}/o", mode, latitude=latitude))))
    for format in ("xml", "text", "geojson"):
        text = query(archive, format=format, **given).text
        assert sorted(set(re.findall(r"smi:test/(manual|automatic|unsaid)", text))) == names
    assert get(site(archive.path), "/fdsnws/event/1/count", **given).text == str(len(names))


@pytest.mark.parametrize(
    "named", ["", ref("preferredMagnitudeID", "absent"), ref("preferredMagnitudeID", " smi:test/mw")]
)
@pytest.mark.parametrize("every", ["true", "false"])
def test_a_reply_names_what_was_chosen_as_preferred(archive, quakeml_schema, named, every):
    rejected = origin("old", "<evaluationStatus>rejected</evaluationStatus>")
    archive.ingest(document(event("e", named, rejected, origin("o"), magnitude("ml"), magnitude("mw", 5, "Mw"))))
    reply = etree.fromstring(query(archive, includeallorigins=every, includeallmagnitudes=every).content)
    assert [each.text for each in reply.iter("{*}preferredOriginID")] == ["smi:test/o"]
    assert [each.text for each in reply.iter("{*}preferredMagnitudeID")] == ["smi:test/mw"]
    quakeml_schema.assertValid(reply)


def test_count_is_that_of_the_query_and_knows_no_limit(archive):
    archive.ingest(document(*(quake(f"e{n}", size=n) for n in range(5)), event("bare")))
    datasette = site(archive.path, fdsn_max_events=2)

    def count(**given):
        return get(datasette, "/fdsnws/event/1/count", **given)

    assert [count(**given).text for given in ({}, {"minmag": 2}, {"minmag": 9}, {"undated": "true"})] == list("6301")
    assert count(minmag=2, format="geojson").json() == {"count": 3, "maxAllowed": 2}
    assert etree.fromstring(count(format="xml").content).findtext("count") == "6"
    assert count(nonsense=1).status_code == 400


def test_the_wadl_does_not_offer_what_is_refused(demo):
    assert "matchtimeseries" not in demo.get("station/1/application.wadl").text
    assert demo.get("station/1/query?matchtimeseries=false").status_code == 200
