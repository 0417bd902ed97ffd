"""Every example of a released manual still runs.

Files of our own stand in for the reader's, and a server of our own for every other service.
"""

import gzip
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import httpx
import pytest

from registry import Archive
from registry.shipped import example_path
from tests.conftest import CHECKOUT
from tests.manual.runner import FENCE, Terminal, address_of, readers
from tests.promises import surface
from tests.samples import document, quake

pytestmark = pytest.mark.slow

PRELUDE = "from registry import Archive\narchive = Archive('catalog.db')\n"
SERVICES = r"https://(?:service|registry)\.example\.org|http://127\.0\.0\.1:8001|(?<=harvest )usgs"
STAND_INS = {
    "catalog.xml": "catalog.xml",
    "old.xml": "catalog.xml",
    "bulletin.xml": "catalog.xml",
    "stations.xml": "stations.xml",
    "short.xml": "shortcut.xml",
    "downloads/catalog.xml": "catalog.xml",
    "downloads/revisions.xml": "revisions.xml",
    "detections.csv": "third-agency.csv",
    "isc.csv": "third-agency.csv",
    "gcmt.ndk": "second-agency.xml",
    "usgs.xml": "catalog.xml",
}
REAL_BULLETINS = {
    "jan76_dec20.ndk": "ndk/obspy-C200604092050A.ndk",
    "isc-2019.isf": "isf/oqmbtk-cat06.isf",
    "Calaveras.pha": "hypodd/hypodd-El16.pha",
    "hypoDD.reloc": "hypodd/hypodd-hypoDD.reloc",
    "scxmldump.xml": "scml/seiscomp-offline-1_2.xml",
}


def chapters():
    """Yield what a reader runs in one sitting: a page, or one recipe."""
    for release in surface.RELEASES:
        for page, text in surface.pages(release).items():
            for section in text.split("\n## ") if page == "recipes" else [text]:
                blocks = [each for each in FENCE.findall(section) if each[0] in surface.EXAMPLES]
                title = section.partition("\n")[0] if page == "recipes" else page
                if blocks:
                    yield pytest.param(title, blocks, id=f"{release}-{title}")


@pytest.fixture(scope="module")
def toured(tmp_path_factory):
    """A folder with the demo's archive, and all files that the examples read."""
    folder = tmp_path_factory.mktemp("toured")
    Terminal(folder, tmp_path_factory.mktemp("bin")).sh("qmlreg demo && mkdir downloads bulletins export backups")
    for name, example in STAND_INS.items():
        shutil.copy(example_path(example), folder / name)
    shutil.copytree(example_path(""), folder / "registry/examples", ignore=shutil.ignore_patterns("*.py*"))
    (folder / "bulletins/1.xml.gz").write_bytes(gzip.compress(Path(example_path("second-agency.xml")).read_bytes()))
    later = quake("xx2024abce", time="2020-01-02T00:00:00Z")
    (folder / "export/events.xml").write_bytes(document(quake("xx2024abcd"), later))
    (folder / "supplement.txt").write_text("time lat lon depth_km MLc\n2021-03-04T05:06:07 35.1 139.2 12.5 2.4\n")
    (folder / "ids.txt").write_text("smi:org.example/origin/tohoku-2011\n")
    with Archive(folder / "demo.db") as demo:
        demo.export(folder / "query.csv", format="csv")
        demo.export(folder / "all_week.geojson", format="geojson")
    return folder


@pytest.fixture(scope="module")
def service(toured, tmp_path_factory):
    """The address of a server of the demo's archive."""
    terminal = Terminal(tmp_path_factory.mktemp("served"), tmp_path_factory.mktemp("bin"))
    shutil.copy(toured / "demo.db", terminal.folder / "catalog.db")
    with terminal.running("qmlreg serve --port 0") as server:
        yield address_of(server)


def set_up(title, terminal, request):
    """Make the archive that a chapter starts from."""
    folder = terminal.folder
    shutil.copy(folder / "demo.db", folder / "other.db")
    if title not in ("README", "Archive downloads", "Mirror an agency", "Compile and cite a catalog"):
        shutil.copy(folder / "demo.db", folder / "catalog.db")
    if title == "bulletins":
        for name, real in REAL_BULLETINS.items():
            shutil.copy(request.getfixturevalue("shared") / "catalogs" / real, folder / name)
    with Archive(folder / "catalog.db") as archive:
        if title == "file-format":
            terminal.environment["SHA256"] = archive.documents()[0].sha256
        if title == "merging":
            archive.snapshot("paper-2025")
            for catalog in ("isc", "gcmt", "reviewed"):
                archive.ingest(document(quake(catalog, size=6)), catalog=catalog)
            archive.snapshot("paper-2026")


def run_shell(terminal, text):
    if "sqlite3 " in text:
        terminal.needs("sqlite3")
    if not re.search(r"^(qmlreg (serve|watch)|datasette|make) ?", text, re.MULTILINE):
        terminal.sh(text)
        return
    for line in re.sub(r" +#.*", "", text).splitlines():
        if line.startswith("make "):
            assert f"\n{line.removeprefix('make ')}:" in (CHECKOUT / "Makefile").read_text()
        elif line.startswith("qmlreg watch"):
            with terminal.running(line) as watcher:
                assert watcher.stdout.readline().startswith("stored"), watcher.stderr.read()
        elif line.startswith(("qmlreg serve", "datasette")):
            with terminal.running(re.sub(r" --(host|port) \S+", "", line) + " --port 0") as server:
                assert httpx.get(f"{address_of(server)}/events", timeout=60, trust_env=False).status_code == 200
        else:
            terminal.sh(line)


def run_sql(terminal, text):
    if text.startswith("-- DuckDB"):
        terminal.python(f"import duckdb\nassert duckdb.sql({text!r}).fetchall()")
        return
    with closing(sqlite3.connect(terminal.folder / "catalog.db")) as connection:
        assert connection.execute(text).fetchall(), text


@pytest.mark.parametrize(("title", "blocks"), list(chapters()))
def test_every_example_succeeds(title, blocks, toured, tmp_path, tmp_path_factory, request):
    terminal = Terminal(tmp_path, tmp_path_factory.mktemp("bin"))
    shutil.copytree(toured, tmp_path, dirs_exist_ok=True)
    set_up(title, terminal, request)
    program = ""
    for language, printed in blocks:
        text = printed.replace("/var/lib/seiscomp/", "").replace("/mnt/", "")
        text = re.sub(SERVICES, lambda _: request.getfixturevalue("service"), text)
        if language == "sql":
            run_sql(terminal, text)
        elif language != "python":
            run_shell(terminal, re.sub(r"(?m)^\$ ", "", text).replace("curl ", "curl --fail "))
        elif "import csep" in text:
            terminal.python(text, readers())
        else:
            program += text
    # A page's Python examples build on each other.
    if program:
        terminal.python(PRELUDE + program)
