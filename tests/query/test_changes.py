"""`changes` names what has become of each event, and why."""

from datetime import UTC, datetime

import pytest

from registry import Archive
from tests.promises import format_2
from tests.samples import document, magnitude, quake

INTERNAL = (
    document(quake("a", size=2))
    .replace(b"<event ", b'<anss:internalEvent xmlns:anss="http://anss.org/xmlns/event/0.1" ')
    .replace(b"</event>", b"</anss:internalEvent>")
)


def moment(archive, kind, name):
    return archive.snapshot(name).name if kind == "snapshot" else datetime.now(UTC)


@pytest.mark.parametrize("kind", ["snapshot", "time"])
def test_an_event_that_is_no_longer_public_has_left_the_lists(archive, kind):
    archive.ingest(INTERNAL)
    (public,) = archive.ingest(document(quake("a", size=3)))
    since = moment(archive, kind, "public")
    archive.withdraw(public.sha256, reason="sent too early")

    assert [(row.change, row.magnitude, row.reason) for row in archive.changes(since)] == [
        ("withdrawn", 3, "sent too early")
    ]
    assert [(row.change, row.scope) for row in archive.changes(since, include_internal=True)] == [
        ("revised", "internal")
    ]
    with Archive(archive.path, public_only=True) as visitor:
        seen = visitor.changes(since, include_internal=True)
        assert [(row.change, row.magnitude, row.author, row.reason) for row in seen] == [("withdrawn", 3, None, None)]
        since = moment(archive, kind, "hidden")
        archive.withdraw(public.sha256, reason="cleared", undo=True)
        assert [(row.change, row.author, row.reason) for row in visitor.changes(since)] == [("new", None, None)]


@pytest.mark.parametrize("kind", ["snapshot", "time"])
def test_an_event_that_no_document_holds_has_the_decision_that_removed_it(archive, kind):
    (first,) = archive.ingest(document(quake("a", size=3)))
    since = moment(archive, kind, "before")
    (second,) = archive.ingest(document(quake("a", size=4)))
    archive.withdraw(first.sha256, reason="stale", author="one")
    last = archive.withdraw(second.sha256, reason="wrong region", author="other")
    until = moment(archive, kind, "after")
    expected = [("withdrawn", last.time, "other", "wrong region")]
    assert [(row.change, row.changed, row.author, row.reason) for row in archive.changes(since)] == expected

    archive.withdraw(second.sha256, undo=True)
    archive.withdraw(second.sha256, reason="again", author="third")
    then = archive.as_of(until).changes(since)
    assert [(row.change, row.changed, row.author, row.reason) for row in then] == expected


@pytest.mark.parametrize("first", ["snapshot", "time"])
@pytest.mark.parametrize("second", ["snapshot", "time"])
def test_nothing_has_changed_since_a_later_moment(archive, first, second):
    archive.ingest(document(quake("a")))
    earlier = moment(archive, first, "earlier")
    archive.ingest(document(quake("b")))
    later = moment(archive, second, "later")
    assert [row.change for row in archive.as_of(later).changes(earlier)] == ["new"]
    assert list(archive.as_of(earlier).changes(later)) == []


def test_an_event_that_is_rechosen_and_relinked_counts_as_relinked(archive):
    archive.ingest(document(quake("a", magnitude("a/mb", 3, "mb")), quake("c", magnitude("c/mb", 3, "mb"))))
    archive.ingest(document(quake("b")), catalog="other")
    archive.snapshot("before")
    archive.link_events("smi:test/a", "smi:test/b")
    archive.prefer(magnitude="mb")
    changes = {row.id: row.change for row in archive.changes("before")}
    assert changes == {"smi:test/a": "relinked", "smi:test/b": "relinked", "smi:test/c": "rechosen"}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_same_magnitude_for_another_reason_is_no_change(archive, tmp_path):
    """After an upgrade, the stored rule may choose what the older release's fallback did."""
    format_2.unpack("old-rules", tmp_path, format_2.FOLDER)
    archive.upgrade(jobs=1)
    before = {row.id: row.magnitude_id for row in archive.as_of("plain-mw").events()}
    rechosen = [row for row in archive.changes("plain-mw") if row.change == "rechosen"]
    assert rechosen and [row.id for row in rechosen if row.magnitude_id == before[row.id]] == []


def test_events_that_later_proved_to_be_one_come_in_the_order_of_their_changes(archive):
    since = datetime.now(UTC)
    (first,) = archive.ingest(document(quake("a", size=1, time="2020-01-01T00:00:00Z")))
    archive.ingest(document(quake("a", size=2, time="2020-01-02T16:00:00Z")))
    archive.withdraw(first.sha256, reason="by mistake")
    archive.withdraw(first.sha256, reason="by mistake", undo=True)
    apart = datetime.now(UTC)
    archive.ingest(document(quake("a", size=3, time="2020-01-01T20:00:00Z")))
    with archive.as_of(apart) as past:
        assert [row.magnitude for row in past.changes(since)] == [2, 1]
