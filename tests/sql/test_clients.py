"""The archive from the side of other SQL clients."""

import json
import re
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing

import pytest
import sqlite_utils

from registry import Archive, UsageError
from tests.conftest import CHECKOUT
from tests.promises import format_1
from tests.samples import arrival, document, event, origin, pick, quake
from tests.sql.test_views import compare_all, plain_sql

QUESTIONS = re.findall(r"```sql\n(.*?)```", (CHECKOUT / "docs/sql.md").read_text(), re.DOTALL)
ORIGIN = "smi:org.example/origin/tohoku-2011"
MINE = """
    CREATE TABLE notes (event TEXT, note TEXT); INSERT INTO notes VALUES ('smi:test/a', 'felt');
    CREATE VIEW noted AS SELECT note, magnitude FROM notes JOIN current_events ON id = event;
    CREATE INDEX my_phases ON picks (phase_hint);"""


@pytest.mark.parametrize("number", range(10))
def test_each_question_of_the_manual_has_an_answer(demo_path, number):
    rows = plain_sql(demo_path, QUESTIONS[number])
    assert rows and rows[0][0] is not None and any(row[-1] is not None for row in rows)


def test_answers_agree_with_the_commands(demo_path):
    with Archive(demo_path) as archive:
        largest = archive.events(starttime="2011-01-01", endtime="2012-01-01", orderby="magnitude", limit=5)
        assert [row[1] for row in plain_sql(demo_path, QUESTIONS[0])] == [row.magnitude for row in largest]
        for size, events in plain_sql(demo_path, QUESTIONS[2]):
            assert events == archive.events(minmagnitude=size - 0.05).count()
        placed = {row.id: row.station_latitude for row in archive.picks()}
        assert all(placed[id] == latitude for id, _, latitude, *_ in plain_sql(demo_path, QUESTIONS[9]))


def test_db_reads_with_our_functions_and_follows_an_ingest(archive, tmp_path):
    archive.ingest(document(quake("a")))
    query = (
        "SELECT fragment(origin_id) AS xml, round(distance_km(latitude, longitude, 11, 20)) AS km FROM current_events"
    )
    assert list(archive.db.query(query)) == [{"xml": archive.resolve("smi:test/a/origin").xml, "km": 111}]
    archive.ingest(document(quake("b")))
    assert archive.db["current_events"].count == 2
    with pytest.raises(sqlite3.OperationalError, match="readonly"):
        archive.db["mine"].insert({"a": 1})
    with pytest.raises(UsageError, match="as_of"):
        _ = Archive(archive.path, as_of="2020-01-01").db
    archive.close()
    assert [each.name for each in tmp_path.iterdir()] == ["catalog.db"]


def test_the_sqlite_utils_command_has_our_functions_for_archives_alone(demo_path, tmp_path):
    (module,) = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["entry-points"][
        "sqlite_utils"
    ].values()
    # A checkout that is not installed has no entry points.
    program = f"""
import {module} as ours
from sqlite_utils import cli, plugins
plugins.ensure_plugins_loaded()
plugins.pm.is_registered(ours) or plugins.pm.register(ours)
cli.cli()"""

    def run(path):
        command = [sys.executable, "-c", program, "query", str(path), f"select fragment('{ORIGIN}') as xml"]
        return subprocess.run(command, capture_output=True, text=True, cwd=CHECKOUT)

    with Archive(demo_path) as archive:
        assert json.loads(run(demo_path).stdout) == [{"xml": archive.resolve(ORIGIN).xml}]
    assert "no such function" in run(tmp_path / "other.db").stderr


def test_what_a_user_adds_outlasts_ingest_and_rebuild_and_breaks_nothing(archive):
    archive.ingest(document(quake("a"), event("b", origin("o", arrival("r", "p")), pick("p"))))
    archive.snapshot("before")
    with closing(sqlite3.connect(archive.path)) as connection:
        connection.executescript(MINE)
    archive.ingest(document(quake("a", size=5, created="2030-01-01"), event("b", origin("o"), created="2030-01-01")))
    for _ in range(2):
        assert compare_all(archive)["current_arrivals"] == 1
        assert plain_sql(archive.path, "SELECT * FROM noted") == [("felt", 5)]
        assert plain_sql(archive.path, "SELECT count(*) FROM picks INDEXED BY my_phases") == [(1,)]
        with archive.as_of("before") as past:
            assert [row.magnitude for row in past.events()] == [4, None]
        assert list(archive.verify(deep=True)) == []
        archive.rebuild()


def test_the_counting_triggers_of_sqlite_utils_stop_no_ingest(archive):
    archive.ingest(document(quake("a"), event("b", origin("o"), pick("p"))))
    with closing(sqlite_utils.Database(archive.path)) as db:
        for table in db.tables:
            if "words" not in table.name:
                table.enable_counts()
        archive.ingest(document(quake("a", size=5, created="2030-01-01"), *(quake(f"n{n}") for n in range(40))))
        archive.ingest(document(event("b", origin("o"), created="2030-01-01")))
        archive.edit("smi:test/a", type="explosion", reason="a test")
        assert db.cached_counts()["receipts"] == 4
    assert archive.events().count() == 42
    assert list(archive.verify(deep=True)) == []


def test_a_rebuild_drops_a_trigger_on_a_derived_table_and_quotes_it(archive):
    archive.ingest(document(quake("a")))
    with closing(sqlite3.connect(archive.path)) as connection:
        connection.execute("CREATE TRIGGER mine AFTER INSERT ON summaries BEGIN UPDATE summaries SET region = 'x'; END")
    with pytest.warns(UserWarning, match=r"your trigger mine \(CREATE TRIGGER .* could not be kept"):
        archive.rebuild()
    archive.ingest(document(quake("b")))
    assert [row.region for row in archive.events()] == [None, None]


def test_it_outlasts_an_upgrade_also_under_names_that_are_now_ours(archive):
    format_1.unpack("curated", archive.path)
    with closing(sqlite3.connect(archive.path)) as connection:
        connection.executescript("""
            CREATE VIEW current_events AS SELECT public_id FROM events; CREATE INDEX my_phases ON picks (phase_hint);
            CREATE VIEW my_ids AS SELECT resource FROM resources;
            CREATE TABLE states AS SELECT 'mine'; ALTER TABLE events ADD COLUMN time TEXT;
            UPDATE events SET time = 'mine'""")
    with pytest.warns(UserWarning) as warned:
        archive.upgrade()
    said = " ".join(str(each.message) for each in warned)
    assert "my_current_events" in said and "your view my_ids no longer works" in said
    assert compare_all(archive)["current_events"]
    assert plain_sql(archive.path, "SELECT * FROM my_current_events")
    assert ("mine",) in plain_sql(archive.path, "SELECT time FROM my_events")
    assert plain_sql(archive.path, "SELECT * FROM my_states") == [("mine",)]
    assert plain_sql(archive.path, "SELECT count(*) FROM picks INDEXED BY my_phases") > [(0,)]
