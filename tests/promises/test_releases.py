"""What release 103a163 or a later one wrote opens whole, and its snapshots keep their answers under any later rules.

test_upgrade.py does the same for release 781adf8.
"""

import hashlib
import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import pytest

from registry import Archive
from registry.store.schema import FORMAT_VERSION
from tests.promises import format_1, format_2
from tests.promises.pin import PINNED
from tests.promises.test_formats import as_far_as, in_pinned_order
from tests.samples import document, quake
from tests.upkeep.archives import sql
from tests.upkeep.conftest import start  # noqa: F401
from tests.upkeep.processes import finish, launch, needs_linux
from tests.upkeep.test_kills import arguments, kill_during

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LATER = [f"format-{version}" for version in range(3, FORMAT_VERSION + 1)]
NAMES = [*format_2.WRITTEN, *format_2.RANDOM, *LATER]
CHANGED = {name: set() for name in format_2.WRITTEN}
CHANGED["old-rules"] = {
    *("smi:local/event/A1", "smi:local/event/B1"),  # Read again.
    "smi:local/event/61001",  # The earthquake has its other report's type.
    *("smi:test/deleted-row", "smi:test/deleted"),  # Back after an undated deletion.
    *("smi:test/quick-estimate", "smi:test/moment-family"),  # A quick estimate gives way.
    "smi:test/growing",  # A rewritten file had only repeated it.
}
"""By archive, the ids whose present rows are no longer the release's. A new rule adds here, and never pins again."""


class Pinned(NamedTuple):
    path: Path
    plain: Path
    snapshots: dict
    present: dict
    lasting: dict


def lasting(path):
    """Return the receipts and decisions by `seq`, with names in place of row ids. It upgrades nothing."""
    with closing(sqlite3.connect(path)) as connection:
        connection.row_factory = sqlite3.Row

        def rows(query, *parameters):
            return [dict(row) for row in connection.execute(query, parameters)]

        found = rows("SELECT r.*, d.sha256, d.size, d.format FROM receipts r JOIN documents d ON d.id = r.document_id")
        for receipt in found:
            del receipt["document_id"]
            if number := receipt.pop("conversion_id", None):
                query = "SELECT format, version, options, sha256, size, notes FROM conversions WHERE id = ?"
                receipt["conversion"] = rows(query, number)
        return {row["seq"]: row for row in found + rows("SELECT * FROM decisions")}


def unpacked(name, folder):
    format_2.unpack(name, folder, PINNED if name in LATER else format_2.FOLDER)
    snapshots, present = (json.loads((folder / each).read_text()) for each in ("snapshots.json", "present.json"))
    return Pinned(folder / "catalog.db", folder / "plain", snapshots, present, lasting(folder / "catalog.db"))


@pytest.fixture(params=NAMES)
def pinned(request, tmp_path):
    """Put an archive where `archive` and `qmlreg` look."""
    return unpacked(request.param, tmp_path)


def assert_nothing_is_lost(archive, expected):
    for row in expected.values():
        if "sha256" in row:
            assert hashlib.sha256(archive.restore(row["sha256"])).hexdigest() == row["sha256"]
    assert as_far_as(lasting(archive.path), expected) == expected
    assert list(archive.verify(deep=True, jobs=1)) == []


def assert_snapshots_are_kept(archive, pinned):
    snapshots = {each.name: each for each in archive.snapshots()}
    assert list(snapshots)[: len(pinned.snapshots)] == list(pinned.snapshots)
    for name, expected in pinned.snapshots.items():
        found = format_2.answers(archive, snapshots[name])
        found["revisions"] = in_pinned_order(archive, name, found["revisions"], expected["revisions"])
        for subject in expected:
            assert as_far_as(found[subject], expected[subject]) == expected[subject], f"{subject} of {name}"


def assert_whole(archive, pinned):
    assert_snapshots_are_kept(archive, pinned)
    assert_nothing_is_lost(archive, pinned.lasting)


@pytest.mark.slow
def test_it_opens_whole(archive, pinned):
    assert_whole(archive, pinned)


@pytest.mark.slow
def test_it_is_whole_after_a_rebuild(archive, pinned):
    archive.rebuild(jobs=1)
    assert_whole(archive, pinned)


@pytest.mark.slow
def test_its_folder_loads_whole(pinned, tmp_path):
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(pinned.plain, jobs=1)
        assert_whole(loaded, pinned)


@pytest.mark.slow
@pytest.mark.parametrize("upgraded", [False, True], ids=["as-found", "upgraded"])
@pytest.mark.parametrize("name", ["curated", "old-rules", "upgraded"])
def test_it_is_whole_through_a_folder_of_today(archive, tmp_path, name, upgraded):
    pinned = unpacked(name, tmp_path)
    if upgraded:
        archive.upgrade(jobs=1)
    archive.restore_all(tmp_path / "again")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "again", jobs=1)
        assert_whole(loaded, pinned)


@pytest.mark.slow
def test_its_snapshots_outlast_a_change_of_all_that_they_hold(archive, pinned):
    for row in list(archive.events()):
        if row.time:
            revision = document(quake(row.id, size=0.1, time=row.time.isoformat()))
            archive.ingest(revision, catalog=row.catalog, received="2021-01-01", prefer=True)
    archive.prefer(magnitude="ML", agency="three")
    archive.link()
    for sha256 in {row["sha256"] for row in pinned.lasting.values() if "sha256" in row}:
        archive.withdraw(sha256, "a test")
    archive.snapshot("afterwards")
    assert_whole(archive, pinned)


def test_a_cited_digest_finds_its_snapshot_on_the_command_line(qmlreg, tmp_path):
    expected = unpacked("old-rules", tmp_path).snapshots["any-moment"]
    _, cited_digest = expected["digests"]
    exported = qmlreg("export", "--as-of", f"sha256:{cited_digest}").stdout
    assert exported.decode().splitlines() == expected["listed export"]


@pytest.mark.parametrize("name", CHANGED)
def test_its_present_changes_only_where_a_rule_has(archive, tmp_path, name):
    present = unpacked(name, tmp_path).present
    changed = set()
    for subject, found in format_2.lists(archive).items():
        for id in {row["id"] for row in found + present[subject]}:
            now, then = ([row for row in rows if row["id"] == id] for rows in (found, present[subject]))
            if as_far_as(now, then) != then:
                changed.add(id)
    assert changed == CHANGED[name]


@pytest.mark.parametrize("name", ["curated", "old-rules"])
def test_upgrade_lists_the_events_that_change(archive, tmp_path, name):
    then = unpacked(name, tmp_path).present["events"]
    listed = {row.id for row in archive.upgrade()}
    now = format_2.lists(archive)["events"]
    changed = {row["id"] for row in now + then if row not in then or row not in now}
    # A row now leaves the bulletin beneath it its arrivals, which the list of events does not show.
    assert listed == changed | ({"smi:test/overlaid"} if name == "old-rules" else set())


@pytest.mark.parametrize("name", ["not-upgraded", "upgraded"])
def test_the_pins_of_both_releases_agree_on_snapshots_of_format_1(tmp_path, name):
    second = unpacked(name, tmp_path).snapshots
    for snapshot, first in format_1.unpack("curated", tmp_path / "first.db")["snapshots"].items():
        assert second[snapshot]["digests"] == [first["digest"]] * 2
        assert second[snapshot]["export"] == first["export"].splitlines()


def test_a_folder_of_release_781adf8_loses_nothing(tmp_path):
    pinned = unpacked("not-upgraded", tmp_path)
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(format_1.unpack_plain_files("curated", tmp_path / "first"), jobs=1)
        assert_whole(loaded, pinned)


@pytest.fixture(scope="module", params=["curated", "old-rules", "not-upgraded", "upgraded"])
def surveyed(request, tmp_path_factory):
    """Return an archive, the command that brings it up to date, and that command's statements."""
    folder = tmp_path_factory.mktemp("surveyed")
    pinned = unpacked(request.param, folder / "untouched")
    # An archive of today's format has nothing to upgrade, and a rebuild is what an upgrade would do.
    for command in ("upgrade", "rebuild"):
        shutil.copy(pinned.path, folder)
        prelude = "from tests.upkeep.tripwire import survey; survey('marks')"
        finish(launch(folder, *arguments(command, None), prelude=prelude))
        if sql(folder / "catalog.db", "PRAGMA user_version") != sql(pinned.path, "PRAGMA user_version"):
            break
    statements = {command: (folder / "marks").read_text().rstrip(".")}
    return pinned, command, SimpleNamespace(folder=None, statements=statements)


@needs_linux
@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 4])
def test_it_is_whole_after_its_upgrade_was_killed(surveyed, start, archive, seed):  # noqa: F811
    pinned, command, job = surveyed
    shutil.copy(pinned.path, archive.path)
    kill_during(start, job, command, seed)
    assert_whole(archive, pinned)
