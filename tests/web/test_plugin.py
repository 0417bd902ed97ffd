"""The plugin inside Datasette: its permissions, tables, SQL and streams."""

import asyncio
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pytest
from datasette import Request
from datasette.app import Datasette

from registry.archive import connections_of
from registry.shipped import data_path
from registry.web import access
from registry.web.compat import new_datasette
from tests.web.sites import ask, client_of, link, page_of, words

ORIGIN = "smi:org.example/origin/tohoku-2011"
ROUTES = (
    *("/", "/events", "/events?format=csv", "/event?id=ev:tohoku-2011", "/search?q=Chile", "/authorities", "/stations"),
    *("/authority?name=org.example", "/station?id=XX.EX01", "/documents", f"/resolve?id={ORIGIN}", f"/id/{ORIGIN}"),
    f"/describe?id={ORIGIN}",
)
OWNER = {"allow": {"id": "owner"}}


@pytest.fixture(scope="module")
def open_site(demo_path):
    """All of its tables can be read."""
    with client_of(demo_path, include_internal=True) as client:
        yield client


def query(site, sql):
    return site.get("/demo.json", params={"sql": sql, "_shape": "array"}, follow_redirects=True).json()


def test_a_datasette_without_an_archive_is_left_alone(tmp_path):
    with closing(sqlite3.connect(tmp_path / "events.db")) as other:
        other.executescript("CREATE TABLE events (time_us); INSERT INTO events VALUES (1000000)")
    datasette = Datasette([str(tmp_path / "events.db")])
    home, resolver, table, function = ask(
        datasette, "/", "/resolve?id=x", "/events/events", "/events.json?sql=select+fragment(1)", follow_redirects=True
    )
    assert "qmlreg" not in home.text and resolver.status_code == 404 and datasette.setting("suggest_facets")
    assert table.status_code == 200 and "1970" not in table.text and "no such function" in function.text


def test_plain_datasette_finds_the_archive_among_others_whatever_its_name(demo_path, tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as other:
        other.execute("CREATE TABLE t (x)")
    shutil.copy(demo_path, tmp_path / "events.db")
    datasette = Datasette([str(tmp_path / "other.db"), str(tmp_path / "events.db")], metadata={"title": "Our quakes"})
    search, table, other = ask(datasette, "/events", "/events-tables/current_events", "/other/t")
    assert "45 events" in search.text and "Our quakes" in search.text and 'href="/events-tables"' in search.text
    assert (table.status_code, other.status_code) == (200, 200)


@pytest.mark.parametrize(
    "rules", [OWNER, {"databases": {"demo": OWNER}}, {"databases": {"demo": {"tables": {"picks": OWNER}}}}]
)
def test_every_route_obeys_permissions(demo_path, rules):
    datasette = new_datasette(str(demo_path), {}, {}, **rules)

    async def statuses(**options):
        responses = [await datasette.client.get(each, **options) for each in ROUTES]
        responses.append(await datasette.client.post("/resolve", json=[ORIGIN], **options))
        return {each.status_code for each in responses}

    async def both():
        cookies = {"ds_actor": datasette.sign({"a": {"id": "owner"}}, "actor")}
        return await statuses(), await statuses(cookies=cookies)

    assert asyncio.run(both()) == ({403}, {200})


def test_tables_are_readable(open_site):
    events = page_of(open_site, "/demo/events?_search=tohoku")
    assert "2011-03-11T05:46:23.200000Z" in words(events) and "Kilometres below sea level" in words(events)
    assert "Chile" not in words(events)
    assert words(page_of(open_site, events.xpath("//td/a[text()=$id]/@href", id=ORIGIN)[0]).find(".//h1")) == ORIGIN
    resources = page_of(open_site, "/demo/registry?kind_id=2&resource=origin/tohoku-2011")
    assert resources.xpath(f"//td/a[starts-with(@href, '/resolve?id={ORIGIN}&revision=')]")
    assert page_of(open_site, "/demo/arrivals").xpath("//td/a[starts-with(text(), 'smi:org.example/pick/')]")
    assert "packed)" in words(page_of(open_site, "/demo/blocks"))


@pytest.mark.slow
def test_every_table_opens_and_what_is_described_exists(open_site):
    described = tomllib.loads(Path(data_path("datasette", "metadata.toml")).read_text())["tables"]
    found = query(open_site, "SELECT name FROM sqlite_schema WHERE type != 'index' AND name NOT LIKE 'words_%'")
    tables = {row["name"]: {} for row in found}
    assert described.keys() <= tables.keys()
    for table, fields in (tables | described).items():
        assert open_site.get(f"/demo/{table}?_size=3").status_code == 200, table
        columns = {row["name"] for row in query(open_site, f"SELECT name FROM pragma_table_xinfo('{table}')")}
        assert set(fields.get("columns", ())) <= columns
    assert open_site.get("/demo/picks?_nocol=revision_id&_col=ordinal").status_code < 500


def test_sql_functions(demo_site):
    (row,) = query(
        demo_site,
        f"SELECT fragment('{ORIGIN}') AS xml, iso_time(time_us('2011-03-11')) AS time, coalesce(fragment('none'), "
        "fragment(NULL), fragment(x'00'), iso_time(1 << 62), time_us('x'), reading_id(0, 1), reading_id(1, 999)"
        ") AS none",
    )
    assert row == {
        "xml": demo_site.get(f"/resolve?id={ORIGIN}").text,
        "time": "2011-03-11T00:00:00.000000Z",
        "none": None,
    }


@pytest.mark.parametrize("name", tomllib.loads(Path(data_path("datasette", "queries.toml")).read_text())["queries"])
def test_each_canned_query_gives_rows(demo_site, name):
    assert demo_site.get(f"/demo/{name}").status_code == 200
    given = (
        f"start=2011-01-01&end=&words=japan+%22coast&authority=org.example&kind=pick&id={quote(ORIGIN)}&station=ex01"
    )
    found = demo_site.get(f"/demo/{name}.json?_shape=array&{given}").json()
    assert found and any(found[0].values()) and found[0].get("xml", "<").startswith("<")


def test_a_stream_stops_and_lets_go_when_the_client_leaves(demo_path):
    datasette, made, sent = Datasette([str(demo_path)]), [], []

    def endless(archive):
        made.append(archive)
        while True:
            yield b"x" * 200_000

    async def visit():
        await datasette.invoke_startup()
        gone = asyncio.Event()

        async def receive():
            await gone.wait()
            return {"type": "http.disconnect"}

        async def send(message):
            sent.append(message)
            if len(sent) == 3:
                gone.set()

        request = Request({"type": "http", "method": "GET", "path": "/"}, receive)
        await (await access.stream(datasette, request, endless, "text/plain")).asgi_send(send)

    asyncio.run(visit())
    assert len(sent) < 10 and not connections_of(made[0]).busy


def test_a_damaged_archive_is_reported_without_its_path(demo_path, tmp_path, serve):
    shutil.copy(demo_path, tmp_path / "damaged.db")
    with closing(sqlite3.connect(tmp_path / "damaged.db")) as connection, connection:
        connection.execute("UPDATE blocks SET data = x'00'")
    site = serve(tmp_path / "damaged.db")
    page = page_of(site, link(page_of(site, "/events"), "2011-03-11"), 503)
    assert "qmlreg verify" in words(page) and str(tmp_path) not in words(page)
