"""A harvester that asks /oai for what has changed ends with what the archive lists."""

import os
import time
from datetime import UTC, datetime, timedelta
from urllib.parse import urlencode

import httpx
import pytest
from lxml import etree
from sickle import Sickle, oaiexceptions

from registry import Archive
from registry.metadata import oai
from registry.query.events import event_title
from registry.times import format_time
from tests.conftest import CHECKOUT
from tests.history.test_model import MIXTURES, STEPS, History
from tests.remote.servers import served
from tests.samples import document, event, magnitude, origin, quake, ref
from tests.web.test_privacy import closed

SCHEMAS = CHECKOUT / ".venv/gavo/usr/lib/python3/dist-packages/gavo/resources/schemata"
OAI = "{http://www.openarchives.org/OAI/2.0/}"


class Clock:
    """Datestamps count whole seconds, so without leaps every harvest would fetch all again."""

    def __init__(self, monkeypatch):
        self.ahead = timedelta()
        real = time.time_ns
        monkeypatch.setattr(time, "time_ns", lambda: real() + int(self.ahead.total_seconds()) * 10**9)

    def leap(self):
        self.ahead += timedelta(hours=1)
        return datetime.now(UTC) + self.ahead


@pytest.fixture
def clock(monkeypatch):
    return Clock(monkeypatch)


class Harvester:
    def __init__(self, url, clock, **arguments):
        self.sickle = Sickle(f"{url}/oai", http_method="POST")
        self.clock = clock
        self.arguments = {"metadataPrefix": "oai_dc", **arguments}
        self.records = {}

    def harvest(self):
        """Fetch what has changed since the last time, and return the ids in it."""
        began = self.clock.leap()
        try:
            fetched = list(self.sickle.ListRecords(**self.arguments))
        except oaiexceptions.NoRecordsMatch:
            fetched = []
        assert len({each.header.identifier for each in fetched}) == len(fetched)
        for each in fetched:
            self.records.pop(each.header.identifier, None)
            if not each.deleted:
                self.records[each.header.identifier] = each.metadata
        self.arguments["from"] = f"{began:%Y-%m-%dT%H:%M:%SZ}"
        self.clock.leap()
        return sorted(each.header.identifier.split(":", 5)[5].removeprefix("smi:test/") for each in fetched)

    def events(self):
        own = (each for each in self.records.values() if each.get("type") == ["event"])
        return sorted((each["identifier"][0], each["title"][0], each.get("coverage", [""])[0]) for each in own)

    def titles(self):
        return sorted(each["title"][0] for each in self.records.values() if each.get("type") != ["event"])


def listed(archive, **filters):
    rows = archive.events(**filters)
    return sorted((row.id, event_title(row), format_time(row.time) if row.time else "") for row in rows)


def dated(name, month, size=4.0, **more):
    return document(quake(name, size=size, created=f"2020-{month:02}-01T00:00:00Z", **more), name=f"smi:test/{month}")


def method(title, id="smi:test/method"):
    return f"id,title\n{id},{title}\n".encode()


def test_what_was_being_stored_during_a_harvest_comes_with_the_next(archive, serve, clock):
    archive.ingest(document(quake("before")))
    site = serve(archive.path)

    def harvest(**arguments):
        reply = site.get("/oai", params={"verb": "ListIdentifiers", "metadataPrefix": "oai_dc", **arguments})
        return [each.text.rpartition("/")[2] for each in etree.fromstring(reply.content).iter(f"{OAI}identifier")]

    def harvest_meanwhile(*progress):
        if not began:
            clock.ahead += timedelta(seconds=5)
            began.append(f"{datetime.now(UTC) + clock.ahead:%Y-%m-%dT%H:%M:%SZ}")
            assert harvest() == ["before"]

    began = []
    archive.ingest(document(quake("meanwhile")), progress=harvest_meanwhile)
    assert harvest(**{"from": began[0]}) == ["meanwhile"]


def test_a_harvest_in_full_and_then_by_from_ends_equal_to_the_archive(archive, clock, monkeypatch):
    monkeypatch.setattr(oai, "PAGE", 2)
    first = document(*(quake(name) for name in "abcde"), created="2020-01-02T00:00:00Z")
    archive.ingest(first)
    archive.register(method("First"))
    with served(archive.path) as url:
        harvester = Harvester(url, clock)

        def changed():
            fetched = harvester.harvest()
            assert harvester.events() == listed(archive)
            return fetched

        assert changed() == [*"abcde", "method"]
        assert changed() == []
        archive.ingest(dated("a", 3, size=5))
        assert changed() == ["a"]
        archive.ingest(document(quake("b"), quake("c"), name="smi:test/the-same-again"))
        archive.snapshot("changes-nothing")
        assert changed() == []
        archive.withdraw("smi:test/b", "a test")
        assert changed() == ["b"] and len(harvester.events()) == 4
        archive.withdraw("smi:test/b", undo=True)
        assert changed() == ["b"] and len(harvester.events()) == 5
        archive.ingest(document(event("c", "<type>not existing</type>", created="2020-04-01T00:00:00Z")))
        assert changed() == ["c"] and len(harvester.events()) == 4

        # One is back-dated to before all else, and one to after the last receipt but before the last harvest.
        archive.ingest(dated("old", 1), dated("d", 5, size=6), received="2001-01-01")
        assert changed() == ["d", "old"]
        archive.ingest(dated("late", 1), received=datetime.now(UTC) + clock.ahead - timedelta(minutes=90))
        assert changed() == ["late"]

        (mistake,) = archive.ingest(document(quake("wrong"), quake("e", size=9, created="2020-06-01T00:00:00Z")))
        assert changed() == ["e", "wrong"]
        archive.withdraw(mistake.sha256, "a test")
        assert changed() == ["e", "wrong"] and len(harvester.events()) == 6

        # An event that has only an internal revision left is no longer public.
        (public,) = archive.ingest(dated("turning", 1))
        assert changed() == ["turning"]
        archive.ingest(document(closed("internal", "smi:test/turning", 1), closed("test", "smi:test/never", 2)))
        assert changed() == []
        archive.withdraw(public.sha256, "a test")
        assert archive.events(eventid="smi:test/turning", include_internal=True)[0].scope == "internal"
        assert changed() == ["turning"] and len(harvester.events()) == 6

        archive.edit(
            "smi:test/a", add=magnitude("a/mb", 3.3, "mb").encode(), magnitude="smi:test/a/mb", reason="a test"
        )
        assert changed() == ["a"]
        archive.prefer(magnitude="ML")
        changed()
        archive.register(method("Second"))
        assert changed() == ["method"] and harvester.titles() == ["Second"]
        archive.withdraw("smi:test/method", "a test")
        assert changed() == ["method"] and harvester.titles() == []
        archive.rebuild(jobs=1)
        assert changed() == []


def test_events_that_join_part_or_borrow_late(archive, clock):
    days = {"one": "2020-01-01T00:00:00Z", "two": "2020-01-02T12:00:00Z", "between": "2020-01-01T18:00:00Z"}
    archive.ingest(dated("x", 1, time=days["one"]), dated("x", 3, size=5, time=days["two"]))
    archive.ingest(document(event("borrower", '<origin publicID="smi:test/lent"/>', ref("preferredOriginID", "lent"))))
    with served(archive.path) as url:
        harvester = Harvester(url, clock)

        def count():
            harvester.harvest()
            assert harvester.events() == listed(archive)
            return len(harvester.events())

        assert count() == 3
        (bridge,) = archive.ingest(dated("x", 2, time=days["between"]))
        assert count() == 2
        archive.withdraw(bridge.sha256, "a test")
        assert count() == 3
        archive.ingest(document(event("lender", origin("lent"))), received="2001-01-01")
        assert count() == 4 and archive.events(eventid="smi:test/borrower")[0].time


def test_a_published_copy_dates_a_record_by_when_it_was_published(archive, clock, tmp_path):
    archive.ingest(document(quake("a"), quake("b")))
    archive.publish(tmp_path / "public.db", jobs=1)
    with served(tmp_path / "public.db") as url:
        harvester = Harvester(url, clock)
        archive.ingest(dated("c", 2))
        archive.withdraw("smi:test/a", "a test")
        assert harvester.harvest() == ["a", "b"]
        archive.publish(tmp_path / "public.db", jobs=1)
        assert harvester.harvest() == ["a", "c"]
        assert harvester.events() == listed(archive)


def test_a_document_that_is_long_in_being_stored_is_dated_by_the_end(archive, clock):
    archive.ingest(dated("a", 1))
    with served(archive.path) as url:
        harvester = Harvester(url, clock)
        archive.ingest(dated("b", 1), progress=lambda *_: harvester.harvest())
        assert len(harvester.events()) == 1
        assert harvester.harvest() == ["b"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(int(os.environ.get("HISTORIES", 5))))
def test_it_follows_a_random_history(archive, tmp_path, clock, seed):
    history = History(archive, tmp_path, list(MIXTURES.values())[seed % len(MIXTURES)], seed)
    archive.ingest(document())
    with served(archive.path) as url:
        harvester = Harvester(url, clock)
        for _ in range(STEPS):
            known = set(history.times)
            history.step()
            history.times |= dict.fromkeys(history.times.keys() - known, clock.leap())
            harvester.harvest()
            assert harvester.events() == listed(archive)


@pytest.fixture(scope="module")
def sets_url(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("sets") / "sets.db") as archive:
        archive.ingest(document(quake("a"), quake("smi:other.org/b")), catalog="Zürich: 100% ~\x01")
        nameless = quake("none", time="1999-01-01T00:00:00Z").replace('publicID="smi:test/none"', "")
        archive.ingest(document(quake("a"), quake("gone"), nameless, quake("smi:test/a&amp;b c#d%20")))
        archive.withdraw("smi:test/gone", "a test")
        archive.register(b"id,title,doi\nsmi:test/method,A <method>,10.1234/abc\n")
    with served(archive.path, admin_email="desk@example.org") as url:
        yield url


def test_sets_go_by_catalog_and_authority_and_each_record_can_be_fetched_alone(sets_url):
    sickle = Sickle(f"{sets_url}/oai")
    specs = [each.setSpec for each in sickle.ListSets()]
    sizes = {spec: len(list(sickle.ListIdentifiers(metadataPrefix="oai_dc", set=spec))) for spec in specs}
    catalog = "catalog:Z~C3~BCrich~3A~20100~25~20~7E~01"
    assert sizes.items() >= {"catalog": 2, catalog: 2, "authority:other.org": 1, "authority:test": 5}.items()
    records = list(sickle.ListRecords(metadataPrefix="oai_dc"))
    assert len(records) == 7
    pages = []
    for each in records:
        alone = sickle.GetRecord(identifier=each.header.identifier, metadataPrefix="oai_dc")
        assert (alone.header.datestamp, alone.deleted) == (each.header.datestamp, each.deleted)
        if not each.deleted:
            assert alone.metadata == each.metadata
            pages.append(each.metadata["identifier"][-1])
    with httpx.Client(timeout=60) as client:
        assert [client.get(page).status_code for page in pages] == [200] * 6
    assert sickle.Identify().adminEmail == "desk@example.org"


LIST = "verb=ListRecords&metadataPrefix=oai_dc"
RECORD = "identifier=oai:qmlreg:event::1:smi:test/a"
REQUESTS = {
    "verb=Identify": None,
    "verb=ListSets": None,
    "verb=ListMetadataFormats": None,
    f"verb=ListMetadataFormats&{RECORD}": None,
    f"verb=GetRecord&metadataPrefix=oai_dc&{RECORD}": None,
    "verb=ListIdentifiers&metadataPrefix=oai_dc&set=authority:test": None,
    f"{LIST}&from=0001-01-01&until=9999-12-31": None,
    LIST: None,
    "": "badVerb",
    "verb=%01": "badVerb",
    "verb=Identify&verb=Identify": "badVerb",
    f"verb=GetMetadata&metadataPrefix=oai_dc&{RECORD}": "badVerb",
    "verb=Identify&as_of=2020-01-01": "badArgument",
    "verb=Identify&%01=1": "badArgument",
    "verb=ListRecords": "badArgument",
    f"{LIST}&metadataPrefix=oai_dc": "badArgument",
    f"{LIST}&from_=2020-01-01": "badArgument",
    f"{LIST}&from=2020-13-01": "badArgument",
    f"{LIST}&from=2020-01-01T00:00:00.5Z": "badArgument",
    f"{LIST}&from=2020-01-01&until=2030-01-01T00:00:00Z": "badArgument",
    f"{LIST}&from=2021-01-01&until=2020-01-01": "badArgument",
    f"{LIST}&set=a+b": "badArgument",
    f"{LIST}&resumptionToken=1": "badArgument",
    f"{LIST}&until=2001-01-01": "noRecordsMatch",
    f"{LIST}&from=9999-01-01": "noRecordsMatch",
    f"{LIST}&set=authority:tes": "noRecordsMatch",
    "verb=ListRecords&metadataPrefix=marc": "cannotDisseminateFormat",
    f"verb=GetRecord&metadataPrefix=marc&{RECORD}": "cannotDisseminateFormat",
    "verb=GetRecord&metadataPrefix=oai_dc&identifier=oai:qmlreg:event::2:smi:test/a": "idDoesNotExist",
    "verb=ListMetadataFormats&identifier=%25%25": "idDoesNotExist",
    "verb=ListSets&resumptionToken=1": "badResumptionToken",
    "verb=ListRecords&resumptionToken=": "badResumptionToken",
    "verb=ListRecords&resumptionToken=%2501": "badResumptionToken",
    "verb=ListRecords&resumptionToken=cursor%3D1": "badResumptionToken",
    "verb=ListRecords&resumptionToken=cursor%3D1%26metadataPrefix%3Doai_dc%26until%3Dx": "badResumptionToken",
    f"verb=ListRecords&resumptionToken=metadataPrefix%3Doai_dc%26cursor%3D{'9' * 30}": "badResumptionToken",
}


def replies(url):
    """Yield each request with its reply, and those to the tokens that it leads to."""
    with httpx.Client(base_url=url, timeout=60) as client:
        for query in REQUESTS:
            following = query
            while following is not None:
                response = client.get(f"/oai?{following}")
                assert (response.status_code, response.headers["content-type"]) == (200, "text/xml; charset=utf-8")
                reply = etree.fromstring(response.content)
                yield query, reply
                token = reply.findtext(f"*/{OAI}resumptionToken")
                following = urlencode({"verb": reply[1].get("verb"), "resumptionToken": token}) if token else None


def test_each_fault_has_its_code_and_a_list_in_parts_ends_with_an_empty_token(sets_url, monkeypatch):
    monkeypatch.setattr(oai, "PAGE", 3)
    last = dict(replies(sets_url))
    codes = {
        query: next((each.get("code") for each in reply.iter(f"{OAI}error")), None) for query, reply in last.items()
    }
    assert codes == REQUESTS
    assert last[LIST].findtext(f"*/{OAI}resumptionToken") == ""


class _Beside(etree.Resolver):
    """Finds each imported schema in the folder, and never on the web."""

    def resolve(self, url, public_id, context):
        return self.resolve_filename(str(SCHEMAS / url.rpartition("/")[2]), context)


def test_replies_are_valid_by_the_schemas(sets_url, monkeypatch):
    if not SCHEMAS.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the schemas that .ci/run unpacks")
    monkeypatch.setattr(oai, "PAGE", 3)
    parser = etree.XMLParser()
    parser.resolvers.add(_Beside())
    both = """<schema xmlns="http://www.w3.org/2001/XMLSchema">
        <import namespace="http://www.openarchives.org/OAI/2.0/" schemaLocation="OAI-PMH.xsd"/>
        <import namespace="http://www.openarchives.org/OAI/2.0/oai_dc/" schemaLocation="oai_dc.xsd"/></schema>"""
    schema = etree.XMLSchema(etree.fromstring(both, parser))
    for _, reply in replies(sets_url):
        schema.assertValid(reply)
    reply.remove(reply[0])
    assert not schema.validate(reply)
