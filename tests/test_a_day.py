"""A day in a network's life, with each command in a process of its own."""

import json
import re
import signal
import subprocess
from contextlib import ExitStack

import httpx
import pytest

from registry import Archive
from tests.samples import document, event, magnitude, origin, quake, unnamed
from tests.upkeep.processes import finish, launch, needs_linux

pytestmark = [needs_linux, pytest.mark.slow]
BLAST, QUAKE = "smi:test/blast", "smi:test/quake"
INTERNAL = 'xmlns:m="urn:quakeml-registry:eqxml" m:scope="internal"'


@pytest.fixture
def start(tmp_path):
    with ExitStack() as running:

        def run(*arguments):
            process = running.enter_context(launch(tmp_path, *arguments, stdin=subprocess.DEVNULL))
            running.callback(process.kill)
            return process

        yield run


def at(hour):
    return f"2020-01-01T{hour:02}:00:00Z"


def test_files_arrive_an_analyst_edits_the_agency_revises_and_the_public_copy_follows(qmlreg, start, tmp_path):
    (folder := tmp_path / "export").mkdir()

    def reported():
        result = json.loads(watch.stdout.readline())
        return result["source"].removeprefix(f"{folder}/"), result["status"]

    def arrives(name, *events):
        (folder / name).write_bytes(document(*events))
        assert reported() == (name, "stored")

    def published():
        qmlreg("publish", "public.db")
        lines = httpx.get(f"{url}/fdsnws/event/1/query?format=text&orderby=time-asc", timeout=60).text.splitlines()
        return {(row := line.split("|"))[0].rpartition("/")[2]: (float(row[4]), float(row[10])) for line in lines[1:]}

    # Morning: automatic solutions, one of them not for the public.
    watch = start("watch", folder, "--format", "jsonl")
    arrives("quake.xml", quake("quake", size=3.1, created=at(1)))
    arrives("batch.xml", quake("blast", size=1.5, created=at(2)), quake("drill", attributes=INTERNAL))
    qmlreg("snapshot", "morning")
    qmlreg("publish", "public.db")
    server = start("serve", "--db", "public.db", "--port", 0)
    url = re.search(r"http://127\.0\.0\.1:\d+", server.stderr.readline().decode())[0]
    assert published() == {"quake": (5, 3.1), "blast": (5, 1.5)}
    with Archive(tmp_path / "catalog.db") as archive:
        first = archive.resolve(QUAKE)
        link, fragment = {"id": QUAKE, "revision": first.sha256, "format": "xml"}, first.xml

    # Noon: the analyst relocates one event and withdraws the other.
    (tmp_path / "relocation.xml").write_bytes(document(event("quake", origin("relocated", depth=12000))))
    credit = "--reason", "depth phases", "--author", "duty analyst"
    qmlreg("edit", QUAKE, "--add", "relocation.xml", "--origin", "smi:test/relocated", *credit)
    qmlreg("withdraw", BLAST, "--reason", "noise")
    qmlreg("snapshot", "noon")
    assert published() == {"quake": (12, 3.1)}

    # Afternoon: a file is corrected with no new date, and another comes while nothing watches.
    arrives("quake.xml", event("quake", origin("quake/origin", depth=7000), magnitude("m", 3.4), created=at(1)))
    (folder / "bad.xml").write_text("<quakeml><eventParameters>")
    assert reported() == ("bad.xml", "refused")
    arrives("aftershock.xml", quake("aftershock", size=2.0, time=at(15)))
    watch.send_signal(signal.SIGTERM)
    assert finish(watch)[1].count("bad.xml") == 1
    (folder / "late.xml").write_bytes(document(quake("late", size=2.2, time=at(16))))
    watch = start("watch", folder, "--format", "jsonl")
    assert reported() == ("late.xml", "stored")
    changes = json.loads(qmlreg("changes", "--since", "noon", "--format", "json").stdout)
    assert [(row["change"], row["edit"]) for row in changes if row["id"] == QUAKE] == [("revised", "revision beneath")]
    assert published() == {"quake": (12, 3.4), "aftershock": (5, 2.0), "late": (5, 2.2)}
    assert b"duty analyst" in httpx.get(f"{url}/fdsnws/event/1/query?eventid={QUAKE}", timeout=60).content

    # Evening: both decisions are taken back.
    qmlreg("edit", QUAKE, "--undo")
    qmlreg("withdraw", BLAST, "--undo")
    assert published() == {"quake": (7, 3.4), "blast": (5, 1.5), "aftershock": (5, 2.0), "late": (5, 2.2)}
    assert fragment in httpx.get(f"{url}/resolve", params=link, timeout=60).text
    with Archive(tmp_path / "catalog.db") as archive, Archive(tmp_path / "public.db") as public:
        for moment in ("morning", "noon"):
            assert unnamed(public.as_of(moment).export()) == unnamed(archive.as_of(moment).export())
        assert len(public.events(include_internal=True)) == len(archive.events(include_internal=True)) - 1
        assert not archive.verify(deep=True, jobs=1) and not public.verify(deep=True, jobs=1)
