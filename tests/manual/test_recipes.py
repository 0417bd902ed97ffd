"""Each recipe of docs/recipes.md, run as it is printed."""

import csv
import gzip
import json
import re
import shutil
from collections import Counter
from pathlib import Path

import httpx
import pytest

from registry import Archive, read_quakeml
from registry.shipped import example_path
from tests.manual.runner import address_of, readers, recipe
from tests.remote.models import Usgs, quakes
from tests.remote.servers import mock
from tests.samples import document, quake

pytestmark = pytest.mark.slow

AS_READ = """
import json
print(json.dumps([
    [for_forecast_tests.get_magnitudes().tolist(), for_forecast_tests.get_latitudes().tolist()],
    [for_statistics[name].tolist()[::-1] for name in ("magnitude", "latitude")],
]))"""


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def test_archive_downloads(terminal, tmp_path, archive):
    first, again, take_out = recipe("Archive downloads")
    downloads, catalog = tmp_path / "downloads", Path(example_path("catalog.xml")).read_bytes()
    downloads.mkdir()
    (downloads / "catalog.xml.gz").write_bytes(gzip.compress(catalog))
    (downloads / "README").write_text("Downloaded in May")
    shutil.copy(example_path("third-agency.csv"), downloads)
    listed = terminal.sh(first).stdout
    assert "event/tohoku-2011" in listed and "20150916a" in listed and "maule-2010" not in listed

    shutil.copy(example_path("revisions.xml"), downloads)
    changed = terminal.sh(again).stdout
    assert re.search(r"revised .*event/tohoku-2011", changed) and "Mw 9 to 9.1" in changed
    assert len(archive.documents()) == 3

    terminal.sh(take_out)
    assert [each.public_id for each in read_quakeml(tmp_path / "large.xml")] == [
        each.id for each in archive.events(minmagnitude=8)
    ]
    assert (tmp_path / "as-downloaded.xml").read_bytes() == catalog
    with Archive(tmp_path / "catalog-backup.db") as backup:
        assert list(backup.events()) == list(archive.events())


def test_mirror_an_agency(terminal, archive):
    def mirrored():
        return {each.id: each.magnitude for each in archive.events(catalog="usgs")}

    agency = Usgs(quakes(3))
    kept, revised, deleted = map(agency.id, agency.events)
    with mock(agency) as url:
        often, weekly = (each.replace("harvest usgs", f"harvest {url}") for each in recipe("Mirror an agency"))
        terminal.sh(often)
        assert mirrored() == {kept: 4.5, revised: 4.5, deleted: 4.5}
        agency.events[1].revise(magnitude=5)
        agency.events[2].change(deleted=True)
        terminal.sh(often)
        assert mirrored() == {kept: 4.5, revised: 5, deleted: 4.5}
        terminal.sh(weekly)
        assert mirrored() == {kept: 4.5, revised: 5}


def test_run_a_networks_archive(terminal, tmp_path):
    watch, correct, publish, serve = recipe("Run a network's archive")
    (tmp_path / "export").mkdir()
    with terminal.running(watch) as watcher:

        def write(code, **values):
            (tmp_path / f"export/{code}.xml").write_bytes(document(quake(code, **values)))
            assert any(f"{code}.xml" in line for line in watcher.stdout), watcher.stderr.read()

        write("xx2024abcd", size=2)
        write("xx2024abce", time="2020-01-02T00:00:00Z")
        terminal.sh(correct)
        write("xx2024abcd", size=2.2)
        terminal.sh(publish)
    with terminal.running(serve.replace("--host 0.0.0.0", "--port 0")) as server:
        url = address_of(server)
        served = httpx.get(f"{url}/fdsnws/event/1/query?format=geojson", timeout=60, trust_env=False).json()
    assert [(each["properties"]["mag"], each["properties"]["type"]) for each in served["features"]] == [
        (2.2, "quarry blast")
    ]


WORKED_OUT = {
    "604061204": 5.0,  # GCMT's, beside the ISC's mb and MS
    "605551495": 5.2,
    "605700812": 5.0,
    "604737641": 0.67 * 4.0 + 2.07,  # The ISC's MS, and not BJI's 4.6
    "605161712": 0.67 * 4.0 + 2.07,
    "604178154": 0.67 * 3.4 + 2.07,
    "604061192": 0.67 * 5.1 + 2.07,  # Only BJI has one
    "604064789": 0.67 * 3.1 + 2.07,  # Only the IDC has one
    "605168339": 0.85 * 4.2 + 1.03,  # Its MS of 2.9 is out of range
    "604649332": 0.85 * 4.1 + 1.03,
    "604160201": 0.85 * 3.6 + 1.03,
    "605339331": 0.85 * 3.5 + 1.03,  # At the end of the range
}
"""By the ISC's number for an earthquake, its Mw from the magnitudes in its row."""


def test_compile_and_cite_a_catalog(shared, terminal, tmp_path, archive):
    """For speed, the ISC's rows are those of 2014, ISC-GEM's its last ten, and the GCMT's those of July and August."""
    gather, rules, cite, load = recipe("Compile and cite a catalog")
    rows = (shared / "catalogs/agency-csv/sot-ISC_nias.csv").read_text().splitlines(keepends=True)
    (tmp_path / "isc.csv").write_text(
        "".join(each for each in rows if not re.search(r",20(?!14)\d\d-|Events found", each))
    )
    rows = (shared / "catalogs/agency-csv/quakeds-isc-gem-suppl.csv").read_text().strip().splitlines(keepends=True)
    (tmp_path / "isc-gem.csv").write_text("".join([each for each in rows if each.startswith("#")] + rows[-10:]))
    records = re.findall(r"(?:.*\n){5}", (shared / "catalogs/ndk/obspydocs-2014.ndk").read_text())
    (tmp_path / "gcmt.ndk").write_text("".join(each for each in records if re.search("2014/0[78]", each)))
    (tmp_path / "usgs.xml").symlink_to(shared / "corpus/quakeml/obspydocs-south_napa_with_some_aftershocks.xml")
    (tmp_path / "mw.toml").write_text(rules)
    terminal.sh(gather)
    printed = terminal.sh(cite)

    (digest,) = re.findall(r"earthquakes\. quakeml-registry, (sha256:\w+)", printed.stdout)
    with pytest.warns(UserWarning, match="no rule fits"):
        every = list(archive.as_of(digest).events(unique=True, orderby="time-asc"))
    lacking = sum(row.magnitude is None for row in every)
    assert printed.stderr.count(f"no rule fits {lacking} earthquakes") == 3 and len(printed.stderr.splitlines()) == 4
    cited = [row for row in every if (row.magnitude or 0) >= 4]
    assert {row.catalog for row in cited} == {"isc", "isc-gem", "gcmt", "usgs"}
    merged = {(row.catalog, row.magnitude_agency) for row in cited if len(row.reports) > 1}
    assert merged == {("isc", "GCMT"), ("usgs", "GCMT")}
    expected = [[row.magnitude for row in cited], [row.latitude for row in cited]]
    assert json.loads(terminal.python(load + AS_READ, readers()).stdout) == [expected, expected]

    for_openquake = rows_of((tmp_path / "openquake.csv").read_text())
    written = {re.search(r"\w+$", row["eventID"])[0]: float(row["magnitude"]) for row in for_openquake}
    assert {code: written[code] for code in WORKED_OUT} == pytest.approx(WORKED_OUT)


def as_hypodd_would(run):
    """Stand in for hypoDD: move each event of a phase file 1 km down, and drop the last."""
    headers = [line.split()[1:] for line in (run / "phase.dat").read_text().splitlines() if line.startswith("#")]
    lines = []
    for *time, latitude, longitude, depth, size, _, _, _, number in headers[:-1]:
        place = f"{latitude} {longitude} {float(depth) + 1:.3f} 0.0 0.0 0.0 10.0 10.0 20.0"
        lines.append(f"{number} {place} {' '.join(time)} {float(size):.1f} 0 0 8 6 -9.000 0.050 1\n")
    (run / "hypoDD.reloc").write_text("".join(lines))


def test_relocate_a_pipelines_catalog(shared, terminal, tmp_path, archive):
    there, back = recipe("Relocate a pipeline's catalog")
    shutil.copytree(shared / "pipelines/gamma", tmp_path, dirs_exist_ok=True)
    terminal.sh(there)
    before = {each.id: each for each in archive.events(orderby="time-asc")}
    arrivals = list(archive.arrivals())
    assert len((tmp_path / "run/station.dat").read_text().splitlines()) == len({each.station for each in arrivals}) > 0

    as_hypodd_would(tmp_path / "run")
    assert not terminal.sh(back).stderr
    relocated = {row["id"]: row for row in rows_of((tmp_path / "relocated.csv").read_text())}
    assert relocated.keys() == set(list(before)[:-1]) and len(relocated) == 3
    for id, row in relocated.items():
        assert float(row["depth_km"]) == pytest.approx(before[id].depth_km + 1, abs=0.001)
        assert (float(row["magnitude"]), row["cluster"]) == (before[id].magnitude, "1") and float(row["gamma_score"])
    events = list(read_quakeml(tmp_path / "catalog.xml"))
    assert sorted(len(each.origins) for each in events) == [1, 2, 2, 2]
    assert sum(len(each.picks) for each in events) == len(arrivals) == len(archive.arrivals()) > 0


def test_make_a_pick_data_set(terminal, tmp_path, archive):
    import pyarrow.parquet

    table, frame, parquet = recipe("Make a pick data set")
    shutil.copy(example_path("catalog.xml"), tmp_path / "bulletin.xml")
    shutil.copy(example_path("stations.xml"), tmp_path)
    terminal.sh(table)
    arrivals = list(archive.arrivals())
    manual = [each for each in arrivals if each.evaluation_mode == "manual"]
    wanted = {each.id for each in manual if each.distance_deg <= 30 and abs(each.time_residual_s) <= 1}
    rows = rows_of((tmp_path / "picks.csv").read_text())
    assert {row["id"] for row in rows} == wanted and 0 < len(wanted) < len(manual)
    assert all(row["station_latitude"] for row in rows)

    archive.ingest(example_path("revisions.xml"))
    assert len(archive.arrivals()) > len(arrivals)
    times = json.loads(terminal.python(frame + "print(picks.travel_time_s.tolist())").stdout)
    assert times == pytest.approx([(a.time - a.origin_time).total_seconds() for a in manual if a.phase == "P"])
    terminal.sh(parquet)
    assert pyarrow.parquet.read_table(tmp_path / "dataset/arrivals").num_rows == len(arrivals)


def test_query_by_sql(terminal, demo_path, archive):
    shell, python = recipe("Query by SQL")
    with Archive(demo_path) as demo:
        demo.backup(archive.path)
    great = json.loads(terminal.python(python + "print(sorted(row['magnitude'] for row in great))").stdout)
    assert great == [9.0, 9.0, 9.1, 9.1, 9.2, 9.5]

    terminal.needs("sqlite3")
    counts = {row["station"]: int(row["arrivals"]) for row in rows_of(terminal.sh(shell).stdout)}
    assert counts and counts == Counter(each.station for each in archive.arrivals(phase="P"))
