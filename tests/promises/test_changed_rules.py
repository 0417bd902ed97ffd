"""A later release may change any rule, and the snapshots that were taken before it answer as they did."""

import pytest

from registry import Archive
from registry.formats.quakeml import preferred
from registry.history import rules
from registry.index import choosing
from tests.promises import format_2
from tests.promises.format_2 import EVERYTHING, FEB, JAN, by, day, plain
from tests.promises.test_formats import in_pinned_order
from tests.samples import document, event, magnitude, origin, quake

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def let_the_first_revision_stand(monkeypatch):
    monkeypatch.setattr(rules, "_decide", lambda *_: rules.Rule.EARLIER_RECEIPT)


def fall_back_on_the_first_magnitude(monkeypatch):
    monkeypatch.setattr(preferred, "fallback_magnitude", lambda *_: preferred.Chosen(0, "first in the event"))


def put_the_last_report_first(monkeypatch):
    monkeypatch.setattr(choosing, "_merit", lambda report: -report["revision_id"])


CHANGES = {
    let_the_first_revision_stand: [2.7, 5.6, 4.1],
    fall_back_on_the_first_magnitude: [3.3, 5.1, 4.1],
    put_the_last_report_first: [3.3, 5.6, 4.2],
}
"""Each with the magnitudes that the earthquakes of `fill` then have."""


def report(agency, seconds, size):
    name = f"smi:org.{agency}/shared"
    located = origin(f"{name}/origin", time=day(3, seconds))
    return document(event(name, located, magnitude(f"{name}/magnitude", size, "ML"), by(agency)))


def fill(archive):
    """Store an event for each rule to decide on."""
    for size, created in ((2.7, JAN), (3.3, FEB)):
        archive.ingest(document(quake("revised", size=size, created=created, time=day(1))))
    magnitudes = magnitude("unnamed/body", 5.1, "mb"), magnitude("unnamed/moment", 5.6, "Mw")
    archive.ingest(document(event("unnamed", origin("unnamed/origin", time=day(2)), *magnitudes)))
    archive.ingest(report("one", 0, 4.1), catalog="one")
    archive.ingest(report("two", 1, 4.2), catalog="two")
    archive.link_events("smi:org.one/shared", "smi:org.two/shared")


def sizes(archive):
    return [row.magnitude for row in sorted(archive.events(unique=True), key=lambda row: row.time)]


def answers(archive):
    """Return what each snapshot says, by its name."""
    found = {}
    for snapshot in archive.snapshots():
        with archive.as_of(snapshot.name) as past:
            events = list(past.events(**EVERYTHING))
            more = {
                "unique export": past.export(unique=True),
                "resolved": [past.resolve(row.id, catalog=row.catalog or "", at=row.time).xml for row in events],
                "picks": plain(past.picks()),
                "mechanisms": plain(past.mechanisms()),
                "large": plain(past.events(minmagnitude=3.2)),
                "large and unique": plain(past.events(minmagnitude=4.15, unique=True)),
            }
        found[snapshot.name] = format_2.answers(archive, snapshot) | more
    return found


@pytest.mark.parametrize(("change", "present"), CHANGES.items())
def test_a_changed_rule_changes_the_present_and_no_snapshot(archive, monkeypatch, tmp_path, change, present):
    fill(archive)
    archive.snapshot("paper")
    assert sizes(archive) == [3.3, 5.6, 4.1]
    cited = answers(archive)
    archive.restore_all(tmp_path / "plain")

    change(monkeypatch)
    archive.rebuild(jobs=1)
    with Archive(tmp_path / "loaded.db") as loaded:
        loaded.load(tmp_path / "plain", jobs=1)
        for each in (archive, loaded):
            assert sizes(each) == present
            assert answers(each) == cited
            assert not each.verify(deep=True, jobs=1)

    archive.snapshot("sequel")
    assert answers(archive)["paper"] == cited["paper"]
    assert answers(archive)["sequel"]["digests"] != cited["paper"]["digests"]
    with archive.as_of("sequel") as past:
        assert sizes(past) == present


@pytest.mark.slow
@pytest.mark.parametrize("name", ["curated", "old-rules"])
def test_snapshots_of_all_that_an_archive_can_hold_outlast_changed_rules(archive, monkeypatch, tmp_path, name):
    monkeypatch.chdir(tmp_path)
    format_2.WRITTEN[name](archive)
    present = format_2.lists(archive)
    cited = answers(archive)
    for change in CHANGES:
        change(monkeypatch)
    archive.rebuild(jobs=1)
    assert format_2.lists(archive) != present
    found = answers(archive)
    for snapshot, own in found.items():
        own["revisions"] = in_pinned_order(archive, snapshot, own["revisions"], cited[snapshot]["revisions"])
    assert found == cited
    assert not archive.verify(deep=True, jobs=1)
