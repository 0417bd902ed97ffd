"""fdsnws-station."""

from urllib.parse import urlencode

import httpx
import pytest
from lxml import etree

from registry import Archive
from tests.remote.servers import served, site
from tests.web.sites import ask

LEVELS = ("network", "station", "channel", "response")
PLACE = "<Latitude>1</Latitude><Longitude>2</Longitude><Elevation>3</Elevation>"
RESPONSE = (
    "<Response><Stage number='1'><StageGain><Value>7</Value><Frequency>1</Frequency></StageGain></Stage></Response>"
)


def inventory(*networks, created="2020"):
    return (
        '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1"><Source>test</Source>'
        f"<Created>{created}-01-01T00:00:00Z</Created>{''.join(networks)}</FDSNStationXML>"
    ).encode()


def node(tag, code, *children, start=2000, end=None, more=""):
    dates = f'startDate="{start}-01-01T00:00:00Z"' + (f' endDate="{end}-01-01T00:00:00Z"' if end else "")
    return f'<{tag} code="{code}" {dates} {more}>{"".join(children)}</{tag}>'


def station(code, *channels, **rest):
    return node("Station", code, PLACE, "<Site><Name>A|B</Name></Site>", *channels, **rest)


def channel(code, response="", depth=0, more=""):
    return node("Channel", code, PLACE, f"<Depth>{depth}</Depth>", response, more=f'locationCode="" {more}')


def answer(archive, level, **options):
    (reply,) = ask(site(archive.path), f"/fdsnws/station/1/query?{urlencode({'level': level, **options})}")
    return etree.fromstring(reply.content)


def tree(parent):
    return [(each.get("code"), tree(each)) for each in parent if each.get("code")]


@pytest.fixture(scope="module")
def schemas(corpus):
    folder = corpus / "schemas/obspy-stationxml"
    return {v: etree.XMLSchema(etree.parse(folder / f"fdsn-station-{v}.xsd")) for v in ("1.0", "1.1", "1.2")}


def test_valid_files_give_valid_replies(corpus, schemas, tmp_path):
    valid = [f for f in corpus.glob("stationxml/*") if any(s.validate(etree.parse(f)) for s in schemas.values())]
    assert len(valid) >= 10
    with Archive(tmp_path / "db") as archive:
        archive.ingest(valid)
        for level in LEVELS:
            root = answer(archive, level, includeavailability=True)
            schemas["1.2"].assertValid(root)
            found = [len(root.findall(f".//{{*}}{tag}")) for tag in ("Network", "Station", "Channel", "Stage")]
            assert [bool(count) for count in found] == [n <= LEVELS.index(level) for n in range(4)]
        assert found[2] == len(archive.stations())


def test_what_only_version_1_0_allows_is_rephrased(archive, schemas):
    operator = (
        "<Operator><Agency>One</Agency><Agency>Two</Agency></Operator><CreationDate>2000-01-01T00:00:00</CreationDate>"
    )
    old = inventory(node("Network", "XX", station("A", operator, channel("BHZ", "<StorageFormat>S2</StorageFormat>"))))
    schemas["1.0"].assertValid(etree.fromstring(old))
    archive.ingest(old)
    root = answer(archive, "channel")
    schemas["1.2"].assertValid(root)
    assert [each.text for each in root.iter("{*}Agency", "{*}StorageFormat")] == ["One", "Two", "S2"]


def test_an_epoch_is_the_newest_with_the_last_response_stated(archive):
    archive.ingest(
        inventory(node("Network", "XX", station("A", channel("BHZ", RESPONSE), channel("BHN")))),
        inventory(node("Network", "XX", station("A", channel("BHZ", depth=9))), created="2021"),
        inventory(node("Network", "XX", station("A")), created="2022"),
    )
    root = answer(archive, "response")
    assert tree(root) == [("XX", [("A", [("BHN", []), ("BHZ", [])])])]
    vertical = root.find(".//{*}Channel[@code='BHZ']")
    assert (vertical.findtext("{*}Depth"), vertical.findtext(".//{*}Value")) == ("9", "7")


def test_networks_that_share_a_code_keep_their_own_stations(archive):
    first = node("Network", "XA", station("Z", end=2002), end=2002)
    archive.ingest(inventory(first, node("Network", "XA", station("A", start=2002), start=2002)))
    assert tree(answer(archive, "station")) == [("XA", [("Z", [])]), ("XA", [("A", [])])]


def test_restricted_epochs_can_be_left_out(archive):
    closed = 'restrictedStatus="closed"'
    stations = station("A", channel("BHZ"), channel("HNZ", more=closed)), station("B", channel("BHZ"), more=closed)
    archive.ingest(inventory(node("Network", "XX", *stations)))
    assert tree(answer(archive, "channel", includerestricted=False)) == [("XX", [("A", [("BHZ", [])])])]


def test_get_and_post_select_and_give_text(archive):
    archive.ingest(inventory(node("Network", "XX", station("A", channel("BHZ")), station("B"))), received="2020-01-01")
    archive.ingest(inventory(node("Network", "YY", station("C", start=2010))))
    with served(archive.path) as url, httpx.Client(base_url=f"{url}/fdsnws/station/1/", timeout=60) as client:

        def rows(query):
            return client.get(f"query?format=text&{query}").text.splitlines()[1:]

        assert rows("net=XX&level=network") == ["XX||2000-01-01T00:00:00||2"]
        assert rows("cha=BH?&loc=--") == ["XX|A|1.0|2.0|3.0|A B|2000-01-01T00:00:00|"]
        assert len(rows("cha=*")) == 3
        assert [row[:4] for row in rows("updatedafter=2021-01-01") + rows("startafter=2005-01-01")] == ["YY|C"] * 2
        posted = client.post("query", content=b"format = text\r\n\r\nXX B * * * *\r\n* * * * 1990-01-01 2001-01-01\r\n")
        assert [line[:4] for line in posted.text.splitlines()[1:]] == ["XX|A", "XX|B"]
        assert client.get("query?net=ZZ").status_code == 204


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        (b"", 400, "at least one line"),
        (b"level=channel\nXX A BHZ\n", 400, "line 2"),
        (b"XX A -- BHZ yesterday *", 400, "line 1: starttime"),
        (b"net=XX\n* * * * * *", 400, "network"),
        (b"\xff\xfe=1\n* * * * * *", 400, "no such filter"),
        (b"* * * * * *\n" * 2001, 413, "2000 lines"),
        (b" " * (2**20 + 1), 413, "1048576 bytes"),
    ],
    ids=range(7),
)
def test_a_bad_post_is_explained(demo, body, status, said):
    reply = demo.post("station/1/query", content=body)
    assert reply.status_code == status and said in reply.text


@pytest.mark.parametrize(
    ("name", "tag", "starts"),
    [
        ("stale-epoch", "Channel", ["2020-01-01", "2021-04-20"]),
        ("network-start", "Network", ["1999-01-01"]),
        ("per-station", "Station", ["2001-01-01", "2010-01-01"]),
    ],
)
def test_a_superseded_epoch_is_not_served_and_what_stood_inside_it_is(archive, shared, name, tag, starts):
    archive.ingest(shared / f"faults/{name}.{n}.xml" for n in (1, 2))
    assert [each.get("startDate")[:10] for each in answer(archive, "channel").iter(f"{{*}}{tag}")] == starts
