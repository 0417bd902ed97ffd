"""The commands, options, routes and Python names that a released manual shows are all still there."""

import asyncio
import re
import shutil

import pytest
from datasette.app import Datasette

import registry
from registry import Archive
from tests.promises import surface

EVENT = "smi:org.example/event/tohoku-2011"
FILLED_IN = {
    "/authority?name=": "/authority?name=org.example",
    "/events/compare?a=&b=": "/events/compare?a=snapshot:first-release&b=catalog:",
    "/id/": f"/id/{EVENT}",
    "/id/quakeml:…": f"/id/{EVENT.replace('smi:', 'quakeml:')}",
    "/id/smi:…": f"/id/{EVENT}",
    "/past/changes?since=": "/past/changes?since=first-release",
    "/past/snapshot?name=": "/past/snapshot?name=first-release",
    "/search?q=": "/search?q=tohoku",
    "/station?id=IU.ANMO": "/station?id=XX.EX01",
}
NOT_ROUTES = {"/opt/qmlreg", "/events-tables"}
"""A folder, and the address of the tables if the archive is called events.db."""

pytestmark = pytest.mark.parametrize("release", surface.RELEASES)


def test_no_name_that_the_manual_shows_is_gone(release):
    assert surface.broken(release) == []


@pytest.mark.parametrize(
    ("owner", "name", "value", "complaint"),
    [
        (registry, "__all__", [each for each in registry.__all__ if each != "check"], "registry: check"),
        (Archive, "restore", lambda self, sha256: None, "Archive.restore takes: to"),
        (Archive, "events", lambda self: None, "Archive.events gives: depth_km"),
    ],
    ids=["function", "argument", "field"],
)
def test_a_removal_is_noticed(release, monkeypatch, owner, name, value, complaint):
    monkeypatch.setattr(owner, name, value)
    assert complaint in surface.broken(release)


def test_every_route_that_the_manual_shows_answers(release, demo_path, tmp_path):
    path = shutil.copy(demo_path, tmp_path / "catalog.db")
    with Archive(path) as archive:
        sha256 = archive.documents()[0].sha256
    routes = {code for code in surface.code_in_prose(release) if code.startswith("/")} - NOT_ROUTES

    def address(route):
        if re.fullmatch(r"/(resolve|describe|event)(\?id=(ID)?)?", route):
            return f"{route.partition('?')[0]}?id={EVENT}"
        return FILLED_IN.get(route, route).replace("?sha256=", f"?sha256={sha256}")

    async def statuses():
        client = Datasette([str(path)]).client
        return {route: (await client.get(address(route), follow_redirects=True)).status_code for route in routes}

    assert {"/resolve", "/fdsnws/event/1/"} < routes
    assert asyncio.run(statuses()) == dict.fromkeys(routes, 200)
