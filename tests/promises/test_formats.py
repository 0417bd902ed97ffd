"""An archive written by a release opens whole in every later one."""

import gzip
import hashlib
import json
from pathlib import Path

import pytest

from registry import Archive
from registry.history.decisions import FIELDS
from registry.store.schema import FORMAT_VERSION
from tests.promises.pin import answers_file, archive_file
from tests.samples import document, quake
from tests.upkeep.archives import answers, sql

OF_COPIES = {"publish", "rewritten"}
"""The decisions that only a published copy has."""


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def expected(request, archive):
    """Put the pinned archive of a format version in place, and return what it answered when it was written."""
    Path(archive.path).write_bytes(gzip.decompress(archive_file(request.param).read_bytes()))
    assert sql(archive.path, "PRAGMA user_version") == [(request.param,)]
    return json.loads(gzip.decompress(answers_file(request.param).read_bytes()), object_hook=_without_score)


def _without_score(row):
    """A search's scores depend on all that the full-text index holds. Only the order that they give is promised."""
    return {name: value for name, value in row.items() if name != "score"}


def as_far_as(found, expected):
    """Leave out the fields that rows have gained since."""
    if isinstance(found, dict) and isinstance(expected, dict):
        return {name: as_far_as(value, expected[name]) for name, value in found.items() if name in expected}
    if isinstance(found, list) and isinstance(expected, list) and len(found) == len(expected):
        return list(map(as_far_as, found, expected))
    return found


def in_pinned_order(archive, snapshot, histories, pinned):
    """Put in the pinned order each history that has revisions of a withdrawn document, if it has the same revisions.

    A snapshot stores only those in force. Today's rules say where the others stand among them.
    """
    with archive.as_of(snapshot) as past:
        withdrawn = set()
        for row in past.events(include_withdrawn=True, include_internal=True):
            history = past.history(row.id, catalog=row.catalog or "", at=row.time)
            withdrawn |= {each.sha256 for each in history if each.withdrawn and not (each.current or each.author)}
    return [
        was if sorted(now) == sorted(was) and any(sha256 in withdrawn for sha256, _ in now) else now
        for now, was in zip(histories, pinned, strict=True)
    ]


def test_it_gives_the_same_answers_and_every_document(archive, expected):
    assert as_far_as(answers(archive), expected) == expected
    for row in expected["now"]["documents"]:
        assert hashlib.sha256(archive.restore(row["sha256"])).hexdigest() == row["sha256"]
    assert list(archive.verify(deep=True)) == []


def test_it_gives_them_after_a_rebuild_and_through_plain_files(archive, expected, tmp_path):
    archive.rebuild()
    archive.restore_all(tmp_path / "plain")
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "plain")
        for each in (archive, loaded):
            assert as_far_as(answers(each), expected) == expected


def test_its_cited_digest_is_still_that_of_its_state(archive, expected):
    assert archive.snapshot("again").digest == expected["now"]["snapshots"][-1]["digest"]


def test_it_takes_new_documents(archive, expected):
    (result,) = archive.ingest(document(quake("b", size=6, created="2030-01-01"), quake("z")), catalog="side")
    assert (result.new, result.revised) == (1, 1)
    assert list(archive.verify(deep=True)) == []


def test_the_pinned_archive_has_every_kind_of_decision_and_the_tables_of_a_new_one(archive, tmp_path):
    """It fails when sql/ has changed with no new version of the format, or of the index."""
    pinned = tmp_path / "pinned.db"
    pinned.write_bytes(gzip.decompress(archive_file(FORMAT_VERSION).read_bytes()))
    assert {action for (action,) in sql(pinned, "SELECT action FROM decisions")} == set(FIELDS) - OF_COPIES
    archive.alias("a", "smi:test/")
    with Archive(pinned) as opened:
        opened.upgrade()
    query = "SELECT s.type, s.name, c.name, c.type FROM sqlite_schema s LEFT JOIN pragma_table_info(s.name) c"
    assert set(sql(pinned, query)) == set(sql(archive.path, query))
