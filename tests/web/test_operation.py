"""A server that runs for long: permissions that change, a replaced file, stalled downloads, pages on other hosts."""

import asyncio
import socket
import sqlite3
import threading
from contextlib import closing

import httpx
import pytest
from datasette import hookimpl
from datasette.app import Datasette
from datasette.plugins import pm

from registry.web import access, compat
from registry.web.compat import IS_1_0, new_datasette
from tests.remote.servers import served
from tests.samples import document, quake
from tests.web.sites import ask

RESOLVE = "/resolve?id=smi:org.example/origin/tohoku-2011"
FOREIGN = {"origin": "https://elsewhere.example", "sec-fetch-site": "cross-site"}


def statuses(datasette, *visits):
    """A visit is the options of a request, or something to do in between."""

    async def run():
        found = []
        for visit in visits:
            if callable(visit):
                visit()
            else:
                found.append((await datasette.client.get(RESOLVE, **visit)).status_code)
        return found

    return asyncio.run(run())


def test_a_grant_is_asked_for_once_and_ends_with_its_rule(demo_path, monkeypatch):
    datasette, asked, require = new_datasette(str(demo_path), {}, {}, allow={"id": "owner"}), [], compat.require_view
    monkeypatch.setattr(compat, "require_view", lambda *given: asked.append(given[1]) or require(*given))
    owner, other = ({"cookies": {"ds_actor": datasette.sign({"a": {"id": id}}, "actor")}} for id in ("owner", "other"))
    rules = datasette.config if IS_1_0 else datasette._metadata_local

    def deny_a_table():
        rules["databases"]["demo"]["tables"]["current_picks"]["allow"] = False

    assert statuses(datasette, owner, owner, {}, other, owner, deny_a_table, owner) == [200, 200, 403, 403, 200, 403]
    assert asked == [{"id": "owner"}, None, {"id": "other"}, {"id": "owner"}]


def test_a_plugin_that_decides_permissions_is_asked_every_time(demo_path):
    class Guard:
        __name__ = "guard"
        denies = False

        @hookimpl(optionalhook=True)
        def permission_allowed(self, action):
            return False if self.denies and action == "view-table" else None

        @hookimpl(optionalhook=True)
        def permission_resources_sql(self, action):
            from datasette.permissions import PermissionSQL

            return PermissionSQL.deny("closed") if self.denies and action == "view-table" else None

    datasette, guard = Datasette([str(demo_path)]), Guard()
    try:
        visits = {}, lambda: pm.register(guard), {}, lambda: setattr(guard, "denies", True), {}
        assert statuses(datasette, *visits) == [200, 200, 403]
    finally:
        pm.unregister(guard)


@pytest.mark.skipif(not IS_1_0, reason="only the 1.0 alpha can skip its checks")
def test_a_request_that_skips_the_checks_grants_nothing(demo_path):
    datasette = new_datasette(str(demo_path), {}, {}, allow={"id": "owner"})
    assert statuses(datasette, {"skip_permission_checks": True}, {}) == [200, 403]


@pytest.mark.parametrize(("immutable", "threads"), [(False, 3), (True, 3), (False, 0)])
@pytest.mark.slow
def test_a_backup_that_is_refreshed_is_served_at_once(archive, tmp_path, immutable, threads):
    archive.ingest(document(quake("e0")))
    archive.backup(path := tmp_path / "served.db")
    datasette = new_datasette(str(path), {}, {"num_sql_threads": threads}, immutable=immutable)
    pages = "/events?format=csv", "/fdsnws/event/1/query", "/served/current_events.json", "/served/current_events"

    async def follow():
        await datasette.invoke_startup()
        for n in range(4):
            # Several at once, so that each of the threads has a connection.
            for reply in await asyncio.gather(*(datasette.client.get(each) for each in pages * 3)):
                assert f"smi:test/e{n}" in reply.text, reply.url
            assert (await datasette.client.get(f"/resolve?id=e{n}")).status_code == 200
            assert (await datasette.client.get("/served/current_events.json?_extra=count")).json()[
                "count" if IS_1_0 else "filtered_table_rows_count"
            ] == n + 1
            archive.ingest(document(quake(f"e{n + 1}")))
            archive.backup(path, overwrite=True)

    asyncio.run(follow())


def test_a_stalled_download_is_ended_and_lets_the_log_be_emptied(archive, monkeypatch):
    def endless(store, query):
        store.last_seq()
        try:
            while True:
                yield b"x" * 2**20
        finally:
            ended.set()

    ended = threading.Event()
    monkeypatch.setattr("registry.web.fdsn.dispatch.answer_events", endless)
    archive.ingest(document(quake("first")))
    with served(archive.path, download_timeout=0.2) as url:
        with socket.create_connection(("127.0.0.1", httpx.URL(url).port)) as client:
            client.sendall(b"GET /fdsnws/event/1/query HTTP/1.1\r\nHost: ours\r\n\r\n")
            assert client.recv(12) == b"HTTP/1.1 200"
            archive.ingest(document(quake("second")))
            assert ended.wait(60)
            with closing(sqlite3.connect(archive.path, timeout=60)) as connection:
                assert connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)
            rest = b"".join(iter(lambda: client.recv(2**20), b""))
        assert not rest.endswith(b"0\r\n\r\n")  # The client can tell that it is not whole.


def test_any_number_of_busy_downloads_leave_the_resolver_a_thread(demo_path, monkeypatch):
    def busy(store, query):
        assert resolved.wait(60)
        yield b"done"

    async def visit():
        downloads = [asyncio.ensure_future(datasette.client.get("/fdsnws/event/1/query")) for _ in range(40)]
        while access._THREADS._work_queue.qsize() < 30:
            await asyncio.sleep(0.01)
        reply = await datasette.client.get(RESOLVE)
        resolved.set()
        return reply.status_code, {each.text for each in await asyncio.gather(*downloads)}

    resolved, datasette = threading.Event(), Datasette([str(demo_path)])
    monkeypatch.setattr("registry.web.fdsn.dispatch.answer_events", busy)
    ask(datasette, RESOLVE)
    assert asyncio.run(asyncio.wait_for(visit(), 50)) == (200, {"done"})


def test_a_download_pauses_only_for_a_read_and_ends_all_the_same(monkeypatch):
    way, pauses = access.RightOfWay(), []
    monkeypatch.setattr(access, "_TURN_S", -1)
    monkeypatch.setattr(way._clear, "wait", pauses.append)
    assert (b"".join(way.chunks([b"a", b"b"])), pauses) == (b"ab", [])
    with way.taken():
        assert (b"".join(way.chunks([b"a", b"b"])), len(pauses)) == (b"ab", 2)


@pytest.mark.parametrize("cors", [False, True])
def test_cors_lets_pages_on_other_hosts_call_us(demo_path, cors):
    datasette = new_datasette(str(demo_path), {}, {}, cors=cors)
    gets = (
        RESOLVE,
        "/resolve?id=none",
        *(f"/fdsnws/event/1/{each}" for each in ("query", "query?minmag=99", "query?x=1")),
    )
    posts = {"/resolve": "ev:tohoku-2011", "/fdsnws/station/1/query": "* * * * * *"}

    async def visit():
        client = datasette.client
        return (
            [await client.get(each, headers=FOREIGN) for each in gets],
            [await client.post(each, content=body, headers=FOREIGN) for each, body in posts.items()],
            [await client.options(each, headers=FOREIGN) for each in posts],
        )

    got, posted, preflights = asyncio.run(visit())
    assert [each.status_code for each in got] == [200, 404, 200, 204, 400]
    for reply in (*got, *posted, *preflights):
        assert reply.headers.get_list("access-control-allow-origin") == ["*"] * cors
    assert [each.status_code for each in preflights] == [204 if cors else 405] * 2
    if cors:
        assert [each.status_code for each in posted] == [200, 200]
        assert "Content-Type" in preflights[0].headers["access-control-allow-headers"]


def test_cors_opens_nothing_that_permissions_close(demo_path):
    datasette = new_datasette(str(demo_path), {}, {}, cors=True, allow={"id": "owner"})
    assert {each.status_code for each in ask(datasette, RESOLVE, "/fdsnws/event/1/count", headers=FOREIGN)} == {403}
