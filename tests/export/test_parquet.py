"""The Parquet dataset."""

import sys

import duckdb
import pytest

from registry import Archive, RegistryError, UsageError
from registry.export import frames
from tests.samples import arrival, document, event, origin, pick, quake

TABLES = ("events", "picks", "arrivals")


def query(folder, table, columns="count(*)", rest=""):
    source = f"read_parquet('{folder}/{table}/*/*.parquet', hive_partitioning = true)"
    return duckdb.sql(f"SELECT {columns} FROM {source} {rest}").fetchall()


def located(name, time, picked=None):
    own = origin(f"{name}/o", arrival(f"{name}/a", f"{name}/p"), time=time)
    return event(name, own, pick(f"{name}/p", "AAA", picked or time))


@pytest.fixture(scope="module")
def dataset(corpus_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("parquet") / "dataset"
    with Archive(corpus_path) as archive:
        archive.export(folder, format="parquet")
        return folder, {table: len(getattr(archive, table)()) for table in TABLES}


@pytest.mark.slow
def test_duckdb_gets_the_archives_counts(dataset):
    folder, counts = dataset
    assert {table: query(folder, table)[0][0] for table in TABLES} == counts
    assert all(counts.values())


@pytest.mark.slow
def test_a_dask_cluster_gets_the_archives_counts(dataset):
    import dask.dataframe
    from dask.distributed import Client, LocalCluster

    folder, counts = dataset
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster):
        frames = {table: dask.dataframe.read_parquet(folder / table) for table in TABLES}
        assert {table: len(frame.compute()) for table, frame in frames.items()} == counts


def test_readings_share_their_events_year(archive, tmp_path):
    eve = located("eve", "1599-12-31T23:59:58Z", "1600-01-01T00:00:03Z")
    archive.ingest(document(eve, event("undated", pick("lone"))))
    archive.export(tmp_path / "out", format="parquet")
    for table, years in {"events": [0, 1599], "picks": [0, 1599], "arrivals": [1599]}.items():
        assert [year for (year,) in query(tmp_path / "out", table, "year", "ORDER BY 1")] == years


def test_limit_and_offset_select_events(archive, tmp_path):
    archive.ingest(document(*(located(f"e{n}", f"200{n}-01-01T00:00:00Z") for n in range(5))))
    archive.export(tmp_path / "out", format="parquet", limit=2, offset=2)
    for table, column in zip(TABLES, ("id", "event", "event"), strict=True):
        assert query(tmp_path / "out", table, column, "ORDER BY 1") == [("smi:test/e2",), ("smi:test/e3",)]


def test_interleaved_years_are_written_a_few_rows_at_a_time(archive, tmp_path, monkeypatch):
    monkeypatch.setattr(frames, "ROWS_IN_MEMORY", 4)
    archive.ingest(document(*(quake(f"e{n}", size=n / 10, time=f"200{n % 3}-01-01T00:00:00Z") for n in range(30))))
    archive.export(tmp_path / "out", format="parquet", orderby="magnitude", limit=30)
    assert query(tmp_path / "out", "events", "count(DISTINCT id), count(*)") == [(30, 30)]
    assert len(list(tmp_path.glob("out/events/*/*"))) >= 30 / 4


def test_an_empty_table_has_the_same_columns(dataset, demo_path, tmp_path):
    import pyarrow.parquet

    with Archive(demo_path) as archive:
        archive.export(tmp_path, format="parquet", minmagnitude=11)
    for table in TABLES:
        files = [*tmp_path.glob(f"{table}/*/*"), *dataset[0].glob(f"{table}/*/*")]
        assert len({pyarrow.parquet.read_schema(file) for file in files}) == 1
        assert query(tmp_path, table) == [(0,)]


def test_an_earlier_folder_is_left_alone(demo_path, tmp_path, qmlreg):
    qmlreg("export", "--db", demo_path, "--format", "parquet", "-o", "out")
    before = sorted(tmp_path.rglob("*"))
    assert b"already" in qmlreg("export", "--db", demo_path, "--format", "parquet", "-o", "out", status=2).stderr
    assert sorted(tmp_path.rglob("*")) == before


def test_a_failed_export_leaves_nothing(demo_path, tmp_path):
    with Archive(demo_path) as archive, pytest.raises(UsageError, match="extra"):
        archive.export(tmp_path / "out", format="parquet", extra="=1")
    assert not list(tmp_path.iterdir())


def test_it_needs_a_folder_and_pyarrow(demo_path, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with Archive(demo_path) as archive:
        with pytest.raises(UsageError, match="folder"):
            archive.export(format="parquet")
        with pytest.raises(RegistryError, match=r"quakeml-registry\[parquet\]"):
            archive.export(tmp_path, format="parquet")
