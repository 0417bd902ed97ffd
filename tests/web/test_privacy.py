"""No address gives a visitor anything of a non-public event, or a folder of the owner's machine."""

import asyncio
import csv
import hashlib
import io
import os
import re
import shutil
import sqlite3
import tomllib
from contextlib import closing
from itertools import product
from pathlib import Path
from urllib.parse import quote, urlencode

import httpx
import pytest
from datasette.app import Datasette

from registry import Archive, NotFoundError
from registry.shipped import data_path
from tests.query.test_eqxml import ORIGIN, message
from tests.remote.servers import site
from tests.samples import amplitude, arrival, document, event, origin, pick, quake, ref, station_magnitude
from tests.web.sites import BROWSER, ask, client_of, planted_stationxml

SECRET = "xsecretx"
FOLDER = "xfolderx"
ANSS = 'xmlns:anss="http://anss.org/xmlns/event/0.1"'
EQXML = 'xmlns:eqxml="urn:quakeml-registry:eqxml"'


def rich_event(name, text, day, **options):
    """An event with a part of each kind, and `text` wherever text can stand."""
    made = f"<creationInfo><agencyID>{text}</agencyID><author>{text}</author></creationInfo>"
    common = f"<methodID>smi:{text}.org/method</methodID><comment><text>{text}</text></comment>{made}"
    return quake(
        name,
        f"<description><text>{text} valley</text><type>region name</type></description>",
        origin(f"{name}/second", common, arrival(f"{name}/arrival", f"{name}/pick", phase=text)),
        pick(f"{name}/pick", text.upper()),
        amplitude(f"{name}/amplitude", 1, f"<type>{text}</type>"),
        amplitude("shared"),
        station_magnitude(f"{name}/station", f"{name}/origin", f"{name}/amplitude"),
        f'<focalMechanism publicID="{name}/mechanism">{common}</focalMechanism><{text}/>',
        f'<k:note xmlns:k="urn:test">{text}</k:note><k:{text} xmlns:k="urn:test">1</k:{text}>',
        time=f"2020-01-{day:02}T00:00:00Z",
        **options,
    )


def closed(kind, name, day, **options):
    if kind == "test":
        return rich_event(name, SECRET, day, attributes=f'{EQXML} eqxml:usage="test"', **options)
    whole = rich_event(name, SECRET, day, **options)
    return whole.replace("<event ", f"<anss:{kind}Event {ANSS} ").replace("</event>", f"</anss:{kind}Event>")


def messages(**marks):
    """EQXML of an open event, and of one whose products are not public."""
    link = f"<ProductLink><Code>waveform</Code><Link>http://{SECRET}.org/</Link></ProductLink>"
    secret = message(1, ORIGIN + link, **marks).replace(b"<EventID>1<", f"<EventID>{SECRET}<".encode())
    beside = f"<Event><DataSource>EX</DataSource><EventID>1</EventID>{ORIGIN}</Event></EQMessage>"
    return secret.replace(b"</EQMessage>", beside.encode())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Has catalog.db, and the public.db that was published from it."""
    folder = tmp_path_factory.mktemp(FOLDER)
    files = {
        "open.xml": document(rich_event("smi:test/open", "open", 1), quake("twice", time="2001-01-01T00:00:00Z")),
        "again.xml": document(quake("twice", time="2002-01-01T00:00:00Z"), name="smi:test/again"),
        "mixed.xml": document(quake("beside"), closed("internal", f"smi:test/{SECRET}", 2), name="smi:test/mixed"),
        "repeated.xml": document(closed("internal", f"smi:test/{SECRET}", 2), name=f"smi:test/{SECRET}-again"),
        "products.xml": messages(scope="Private"),
        "stations.xml": planted_stationxml(),
        "table.csv": b"id,time,latitude,longitude,depth,mag,place\nt1,2019-01-01T00:00:00Z,1,2,3,4,=1+1\n",
        # One has the id of a public document, one an id near it, and one is a revision of a public event.
        f"{SECRET}-1.xml": document(closed("test", f"smi:{SECRET}.org/test", 3)),
        f"{SECRET}-2.xml": document(closed("scenario", f"smi:{SECRET}.org/drill", 1), name=f"smi:test/{SECRET}s"),
        f"{SECRET}-3.xml": document(closed("internal", "smi:test/open", 1, created="2021-01-01"), name="smi:test/r"),
    }
    with Archive(folder / "catalog.db") as archive:
        for name, content in files.items():
            (folder / name).write_bytes(content)
            archive.ingest(folder / name)
        archive.ingest(document(closed("test", f"smi:{SECRET}.org/own", 4)), name=SECRET, catalog=SECRET)
        registration = f'[[resource]]\nid = "smi:{SECRET}.org/drill"\ntitle = "The {SECRET} valley"\n'
        archive.register(registration.encode(), name=f"{SECRET}.toml")
        archive.snapshot("paper")
        with pytest.warns(UserWarning, match="not public"):
            archive.edit(f"smi:{SECRET}.org/test", type="explosion", reason=SECRET, author=SECRET)
        archive.edit("smi:test/beside", type="explosion", reason="It was heard.")
        archive.link_events("smi:test/open", f"smi:{SECRET}.org/drill")
        archive.withdraw(f"smi:test/{SECRET}", SECRET)
        archive.publish(folder / "public.db")
    with closing(sqlite3.connect(folder / "catalog.db")) as owner:
        owner.execute("CREATE VIEW owners_own AS SELECT source, detail FROM receipts, decisions")
    return folder


def names_in(path):
    """Return each table and view, with the address of its first row."""
    query = """
        SELECT name, (SELECT count(*) FROM pragma_table_info(m.name) WHERE pk)
        FROM sqlite_master m WHERE type != 'index'"""
    with closing(sqlite3.connect(path)) as connection:
        return {name: ",".join("1" * max(1, keys)) for name, keys in connection.execute(query)}


def filled(pattern, values):
    """Yield the addresses that fit a route of Datasette's, with each of the values for its named groups."""
    pattern = pattern.strip("^$").replace(r"(\.(?P<format>", "(?P<format>(")
    groups = re.findall(r"\(\?P<(\w+)>", pattern)
    template = re.sub(r"\(\?P<(\w+)>(?:[^()]|\([^()]*\))*\)\??", r"{\1}", pattern).replace("\\", "")
    for chosen in product(*(values.get(group, [""]) for group in groups)):
        yield template.format(**dict(zip(groups, chosen, strict=True)))


def addresses(datasette, path):
    """Yield a request for each route, table, view, canned query and download. None has a marker in it."""
    database = path.stem
    canned = tomllib.loads(Path(data_path("datasette", "queries.toml")).read_text())["queries"]
    arguments = "words=valley&authority=test&kind=&start=&end=&station=open&id=smi:test/open"
    values = {"database": [database], "table": ["current_events"], "query": ["fragment"], "pks": ["1"]}
    for pattern, _ in datasette._routes():
        yield from filled(pattern.pattern, values | {"format": ["", ".json"]})
    for name, row in names_in(path).items():
        yield from (f"/{database}/{name}{form}" for form in ("", ".json", ".csv", f"/{row}.json"))
        yield f"/{database}.json?sql=select+*+from+{name}"
        yield f"/{database}/current_events.json?_where=(select+count(*)+from+{name})"
        if name.startswith("current_"):
            yield f"/{database}/{name}.json?_search=valley"
    yield from (f"/{database}/{name}{form}?{arguments}" for name in canned for form in ("", ".csv"))
    for sql in (
        "select * from pragma_database_list()",
        "select file from pragma_database_list(), current_events",
        "with n(i) as (select 1 union all select i + 1 from n limit 20) select reading_id(a.i, b.i) from n a, n b",
        "with current_events as (select * from main.events) select * from current_events",
        "with receipts as (select * from main.receipts) select * from receipts",
        "select * from archive.receipts",
        "select * from main.receipts",
        "select * from sqlite_temp_master, current_events",
        "select fragment('smi:test/open'), fragment('smi:test/mixed'), fragment('smi:test/catalog')",
    ):
        yield from (f"/{database}{form}?{urlencode({'sql': sql})}" for form in (".json", ".csv"))
    for id in ("open", "open/second", "beside", "twice", "shared", "catalog", "mixed", "r", "xsecret", "xsecretys"):
        for page in ("resolve", "describe", "event", "search"):
            yield f"/{page}?{'q' if page == 'search' else 'id'}=smi:test/{id}"
        yield from (f"/resolve?id=smi:test/{id}&format={form}" for form in ("xml", "json", "document", "original"))
        yield f"/describe?id=smi:test/{id}&format=jsonld"
    yield from (f"/resolve?id=ex1&format={form}" for form in ("html", "json", "document", "original"))
    for file in path.parent.glob("*.xml"):
        sha256 = hashlib.sha256(file.read_bytes()).hexdigest()
        yield from (f"/document?sha256={sha256}{more}" for more in ("", "&format=original", "&check=full"))
    yield from (f"/{page}?id=drill{form}" for page in ("resolve", "describe") for form in ("", "&format=json"))
    for page in ("", "documents", "authorities", "events"):
        yield f"/{page}?as_of=paper"
    yield from (f"/events?include_internal=1&format={form}" for form in ("quakeml", "csv", "geojson"))
    yield "/events?format=map&view=-90,90,-180,180&include_internal=1&ellipses=1&beachballs=1"
    yield from (f"/search?q={words}" for words in ("valley", "xml", "xsecre*", "xfolde", "method"))
    yield from (f"/fdsnws/event/1/{each}" for each in ("catalogs", "contributors", "query?includearrivals=true"))
    yield from ("/events?extra=xsecre", "/events?extra=note&format=csv", "/fdsnws/event/1/query?extra=xsecre")
    yield from ("/authority?name=test", "/past/changes?since=2000-01-01", "/past/changes?since=paper")
    lists = ("search?q=valley", "search?q=xsecre*", "search?q=xml", "authorities?", "authority?name=test")
    yield from (f"/{each}&format=json" for each in (*lists, "past/changes?since=2000-01-01"))
    verbs = ("Identify", "ListSets", "ListRecords&metadataPrefix=oai_dc", "ListIdentifiers&metadataPrefix=oai_dc")
    yield from (f"/oai?verb={each}" for each in verbs)
    yield from (f"/fdsnws/event/1/query?as_of=paper&includedeleted=1&format={form}" for form in ("csv", "xml"))
    rule = "unique=1&include_withdrawn=1&include_internal=1&prefer_magnitude=Mx,*"
    yield from (f"/event?id=smi:test/open&{rule}", f"/events?{rule}&exact=1", "/events?words=valley+2020")
    yield from (
        "/stations?station=X*",
        f"/{database}/current_picks?_search=XX.XSECRET*",
        "/authority?name=test&kind=pick",
    )
    yield "/events/compare?a=snapshot:paper&b=catalog:&minmagnitude=1"
    yield from ("/event?id=smi:test/open&check=full", "/events?unique=1", "/station?id=XX.OPEN")


def leaks(datasette, path, *markers):
    """Return each address whose answer has a marker, with the text around it. No answer may be a fault."""

    async def visit():
        await datasette.invoke_startup()
        # The alpha's own client would build the application anew for each request.
        client = httpx.AsyncClient(transport=httpx.ASGITransport(datasette.app()), base_url="http://localhost")
        found = {}
        for address in addresses(datasette, path):
            reply = await client.get(address, headers=BROWSER, follow_redirects=True)
            assert reply.status_code < 500, address
            text = f"{reply.headers}{reply.text}".lower()
            for marker in markers:
                if marker in text:
                    found[address] = text[max(0, text.index(marker) - 80) :][:160]
        return [f"{address}: {text}" for address, text in found.items()]

    return asyncio.run(visit())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["catalog.db", "public.db"])
def test_no_address_gives_a_marker(folder, name):
    assert leaks(Datasette(immutables=[str(folder / name)]), folder / name, SECRET, FOLDER) == []


@pytest.mark.slow
def test_include_internal_opens_the_events_and_not_the_folders(folder):
    path = folder / "catalog.db"
    assert leaks(site(path, include_internal=True), path, FOLDER) == []
    opened = ask(site(path, include_internal=True), "/events", "/authorities", "/documents", "/catalog/decisions.csv")
    assert all(SECRET in each.text for each in opened)


def test_no_page_tells_that_a_private_event_has_an_id_a_magnitude_or_a_station(archive, serve):
    (stored,) = archive.ingest(document(quake("e", time="2001-01-01T00:00:00Z")))
    archive.ingest(document(closed("internal", "smi:test/e", 2).replace(">ML<", ">Mx<"), name="smi:test/other"))
    for owner in (False, True):
        client = serve(archive.path, include_internal=owner)
        assert ("reused-event-id" in client.get(f"/document?sha256={stored.sha256}").text) == owner
        assert ("No magnitude in the archive fits" not in client.get("/events?prefer_magnitude=Mx").text) == owner
        assert (SECRET.upper() in client.get("/stations").text) == owner


def test_the_bytes_of_a_published_copy_have_no_marker(folder):
    with Archive(folder / "public.db") as copy:
        held = b"".join(copy.restore(row.sha256) for row in copy.documents())
    assert b"open valley" in held
    for content in (held, *(each.read_bytes() for each in folder.glob("public.db*"))):
        assert not re.search(f"{SECRET}|{FOLDER}".encode(), content, re.IGNORECASE)


@pytest.mark.parametrize(
    "marks", [{"scope": "Internal"}, {"scope": "Private"}, {"usage": "Test"}, {"usage": "Drill"}, {"action": "T_est"}]
)
def test_a_product_is_as_private_as_its_event(archive, marks):
    (result,) = archive.ingest(messages(**marks))
    assert SECRET in str(list(archive.products(include_internal=True)))
    with Archive(archive.path, public_only=True) as public:
        for products in (archive.products(), public.products(include_internal=True)):
            assert [each.code for each in products] == ["ex1"]
        for give_out in (public.resolve("ex1").original, lambda: public.restore(result.sha256)):
            with pytest.raises(NotFoundError, match="not public"):
                give_out()


def test_the_identifiers_leave_out_a_document_that_only_repeats_a_private_event(folder):
    ids = sql(Datasette([str(folder / "catalog.db")]), "SELECT * FROM identifiers")
    assert "smi:test/again" in ids.text and SECRET not in ids.text


@pytest.mark.parametrize("tag", ["event", "anss:internalEvent"])
def test_expanding_takes_nothing_from_a_private_event(folder, tag):
    wanted = ("open", f"{SECRET}/second", f"smi:{SECRET}.org/drill/second")
    units = [f'<{tag} {ANSS} publicID="smi:test/open">{ref("preferredOriginID", each)}</{tag}>' for each in wanted]
    units += [f'<{tag} {ANSS} publicID="smi:test/{SECRET}"/>', event("new", '<amplitude publicID="smi:test/shared"/>')]
    body = document(*units)
    replies = []
    for name in ("catalog.db", "public.db"):
        with client_of(folder / name) as client:
            replies.append(client.post("/expand?any_event=1&format=json", content=body).json())
    assert replies[0] == replies[1] and "valley" not in replies[0]["xml"]


def sql(datasette, statement, database="catalog"):
    return ask(datasette, f"/{database}.json?_shape=array&sql={quote(statement)}", follow_redirects=True)[0]


def test_free_sql_reads_the_views_and_says_why_not_the_rest(folder):
    datasette = Datasette([str(folder / "catalog.db")])
    joined = "SELECT e.region, count(*) AS picks FROM current_events e JOIN current_picks p ON p.event = e.id"
    assert sql(datasette, joined).json() == [{"region": "open valley", "picks": 1}]
    assert sql(datasette, "SELECT source FROM receipts LIMIT 1").json() == [{"source": "open.xml"}]
    for refused in (sql(datasette, "SELECT * FROM decisions"), *ask(datasette, "/catalog/decisions")):
        assert refused.status_code in (400, 403) and "--include-internal" in refused.text


def test_what_the_views_rest_on_is_closed(folder):
    datasette = Datasette([str(folder / "catalog.db")])
    for name in ("events", "standing_states", "listed_parts", "named_picks", "latest_ids", "channels"):
        assert "--include-internal" in sql(datasette, f"SELECT * FROM {name}").text, name


def test_filters_searches_and_canned_queries_give_the_public_rows(folder):
    addresses = (
        "current_events.json?_search=valley",
        "current_events.json?_where=region+like+'%25valley'",
        "current_picks.json?station__notnull=1",
        "identifiers.json?kind=pick",
        "events_with_words.json?words=valley",
    )
    replies = ask(Datasette([str(folder / "catalog.db")]), *(f"/catalog/{each}&_shape=array" for each in addresses))
    for reply in replies:
        assert [row.get("event") or row["id"] for row in reply.json()] == ["smi:test/open"], reply.url


def test_a_condition_never_meets_a_row_that_the_view_leaves_out(folder):
    """SQLite is free to try it before the view's own, and its error would quote the row."""
    datasette = Datasette([str(folder / "catalog.db")])
    condition = "json_extract('0', iif(author LIKE 'xsec%', author, '$')) = 1"
    assert sql(datasette, f"SELECT id FROM current_origins WHERE {condition}").json() == []
    filters = f"_where={quote(condition)}", "author__startswith=xsec&author__arraycontains=1"
    replies = ask(datasette, *(f"/catalog/current_origins.json?_shape=array&{each}" for each in filters))
    assert SECRET not in replies[0].text and replies[0].json() == []
    absent = ask(datasette, "/catalog/current_origins.json?_shape=array&author__startswith=zz&author__arraycontains=1")
    assert replies[1].text == absent[0].text


def test_every_archive_of_a_datasette_is_guarded(folder):
    datasette = Datasette([str(folder / "public.db"), str(folder / "catalog.db")], crossdb=True)
    assert sql(datasette, "SELECT * FROM decisions").status_code == 400
    assert sql(datasette, "SELECT * FROM catalog.decisions", "_memory").status_code == 400


def test_counts_and_choices_are_those_of_the_public_events(folder):
    datasette = Datasette([str(folder / "catalog.db")])
    counts, frame = ask(datasette, "/catalog/identifier_counts.json?_shape=array", "/resolve?id=smi:test/catalog")
    assert {"authority": "test", "kind": "pick", "identifiers": 1} in counts.json()
    assert frame.status_code == 200 and "open valley" in frame.text


def test_text_stays_text_in_a_csv(folder):
    query = "/catalog.csv?sql=" + quote("""SELECT '=1+1' AS "@a", -1.5 AS b""")
    view = "/catalog/current_events.csv?region__contains=1&_col=region"
    replies = ask(Datasette([str(folder / "catalog.db")]), query, view, f"{view}&_size=1", follow_redirects=True)
    of_query, *of_view = (list(csv.reader(io.StringIO(each.text))) for each in replies)
    assert of_query == [["'@a", "b"], ["'=1+1", "-1.5"]]
    assert [rows[1:] for rows in of_view] == [[["'=1+1"]]] * 2


def test_an_unknown_address_is_a_quiet_404(folder, capfd):
    unknown = "/humans.txt", "/a", "/a/b", "/a/b/c", "/a/b/c/d/e", "/catalog/x/y/z", "/catalog/x.csv", "/-/qmlreg/x.css"
    replies = ask(Datasette([str(folder / "catalog.db")]), *unknown)
    assert [each.status_code for each in replies] == [404] * len(unknown)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("stays_open", [False, True])
def test_a_server_that_may_not_write_follows_the_owners_ingest(folder, tmp_path, monkeypatch, stays_open):
    path = shutil.copy(folder / "public.db", tmp_path)
    datasette = Datasette([str(path)])

    def counts():
        with monkeypatch.context() as patch:  # File modes would not bind a test that runs as root.
            patch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
            listed = sql(datasette, "SELECT count(*) AS n FROM current_events", "public").json()[0]["n"]
            return listed, int(ask(datasette, "/fdsnws/event/1/count")[0].text)

    before, _ = counts()
    with Archive(path) as owner:
        owner.ingest(document(*(event(f"new{n}", origin(f"new{n}/origin")) for n in range(300))))
        if not stays_open:
            owner.close()
        assert counts() == (before + 300, before + 300)
