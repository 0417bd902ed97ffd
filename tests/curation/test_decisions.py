import pytest

from registry import AmbiguousError, Archive, NotFoundError, RegistryError, UsageError
from tests.samples import document, event, origin, pick, quake

JAN, FEB = "2020-01-15T00:00:00Z", "2020-02-15T00:00:00Z"


def anss(source, code):
    return f'xmlns:c="http://anss.org/xmlns/catalog/0.1" c:eventsource="{source}" c:eventid="{code}"'


def report(agency, name="e", second=0, latitude=10, **others):
    return quake(f"smi:{agency}.org/{name}", time=f"2020-01-01T00:00:{second:02}Z", latitude=latitude, **others)


def pairs(links):
    return sorted("-".join(sorted(name[4] + name[-1] for name in (each.id, each.other))) for each in links)


def test_a_withdrawal_outlasts_revisions_and_can_be_undone(archive):
    archive.ingest(document(quake("a", created=JAN)))
    assert archive.withdraw("a", "a blast").changed
    assert not archive.withdraw("a", "again").changed
    archive.ingest(document(quake("a", size=5, created=FEB)))
    assert not archive.events()
    assert archive.history("a")[-1].withdrawn == "a blast"
    archive.withdraw("a", undo=True)
    assert [each.magnitude for each in archive.events()] == [5]


def test_only_the_named_holder_of_an_id_is_withdrawn(archive):
    archive.ingest(document(quake("a"), quake("a", time="2021-01-01T00:00:00Z")))
    archive.withdraw("a", "a blast", at="2021-01-01")
    assert [each.time.year for each in archive.events()] == [2020]


def test_withdrawing_a_document_makes_the_revision_before_it_current_and_erases_nothing(archive):
    mistake = document(quake("a", size=9, created=FEB), quake("b"))
    sha256 = archive.ingest(document(quake("a", created=JAN)), mistake)[1].sha256
    archive.withdraw(sha256[:10], "the wrong file")
    assert [(each.id, each.magnitude) for each in archive.events(include_withdrawn=True)] == [("smi:test/a", 4)]
    assert archive.restore(sha256) == mistake
    assert archive.resolve("smi:test/b").withdrawn
    assert {each.withdrawn: each.current for each in archive.history("a")} == {"the wrong file": False, None: True}
    archive.withdraw(sha256, undo=True)
    assert [each.magnitude for each in archive.events()] == [9, 4]


def test_bad_withdrawals_are_explained(archive):
    archive.ingest(document(quake("a"), event("gone", "<type>not existing</type>")))
    with pytest.raises(UsageError, match="needs a reason"):
        archive.withdraw("a")
    with pytest.raises(UsageError, match="only a part"):
        archive.withdraw("a/origin", "why")
    with pytest.raises(RegistryError, match="withdraw the deletion's document"):
        archive.withdraw("gone", undo=True)
    with pytest.raises(NotFoundError):
        archive.withdraw("abcdef12", "why")


def test_the_same_content_gives_the_same_digest(tmp_path):
    def digest(name, *documents):
        with Archive(tmp_path / name) as archive:
            archive.ingest(documents)
            return archive.snapshot(name).digest

    old, new, other = quake("a", created=JAN), quake("a", size=5, created=FEB), quake("b")
    one = digest("one", document(old), document(new, other))
    assert one == digest("two", document(other), document(new).replace(b"><", b">\n<"))
    assert one != digest("three", document(old, other))
    assert one != digest("four", document(event("a", origin("o"), pick("p"), created=JAN)), document(new, other))


def test_a_snapshots_name_never_moves(archive):
    archive.ingest(document(quake("a")))
    first = archive.snapshot("paper")
    assert first.digest in first.citation and archive.snapshot("paper") == first
    archive.ingest(document(quake("b")))
    with pytest.raises(RegistryError, match="exists"):
        archive.snapshot("paper")
    with pytest.raises(UsageError, match="a time"):
        archive.snapshot("2020-01-01")


def test_a_citation_pins_links_and_a_digest_finds_its_snapshot(archive):
    archive.ingest(document(report("aaa"), report("bbb"), report("ccc", second=55)))
    apart = archive.snapshot("apart")
    archive.link()
    linked = archive.snapshot("linked")
    assert apart.digest == linked.digest and apart.cited_digest != linked.cited_digest
    assert f"3 events linked as 2 earthquakes. quakeml-registry, sha256:{linked.cited_digest};" in linked.citation
    assert len(archive.as_of(f"sha256:{linked.cited_digest}").linked("smi:aaa.org/e")) == 1
    assert not archive.as_of(apart.cited_digest[:12]).linked("smi:aaa.org/e")
    with pytest.raises(AmbiguousError, match="fits snapshots that differ"):
        archive.as_of(apart.digest[:12]).events()
    with pytest.raises(NotFoundError):
        archive.as_of("0" * 64)
    with pytest.raises(RegistryError, match="exists"):
        archive.snapshot("apart")
    archive.link_events("smi:bbb.org/e", "smi:aaa.org/e")
    assert archive.snapshot("by-hand").cited_digest == linked.cited_digest
    archive.edit("smi:ccc.org/e", type="quarry blast", reason="at noon")
    assert archive.snapshot("edited").cited_digest != linked.cited_digest
    archive.edit("smi:ccc.org/e", undo=True)
    assert archive.snapshot("undone").cited_digest == linked.cited_digest


def test_link_takes_the_nearest_and_never_two_events_of_one_source(archive):
    archive.ingest(document(report("aaa", "1"), report("aaa", "2", 10), report("bbb", "1", 8), report("ccc", "1", 9)))
    assert pairs(archive.link(dry_run=True)) == ["a2-c1", "b1-c1"]
    with pytest.warns(UserWarning, match="has not been run"):
        assert len(archive.events(unique=True)) == 4
    archive.link()
    assert [each.id for each in archive.events(unique=True, prefer_agency="bbb.org,ccc.org")] == [
        "smi:bbb.org/1",
        "smi:aaa.org/1",
    ]
    assert len(archive.linked("smi:aaa.org/2")) == 2
    assert {each.status for each in archive.link()} == {"kept"}
    assert len(archive.events()) == 4


@pytest.mark.parametrize(
    ("other", "limits", "linked"),
    [
        ({"second": 16}, {}, True),
        ({"second": 17}, {}, False),
        ({"second": 17}, {"seconds": 20}, True),
        ({"latitude": 10.89}, {}, True),
        ({"latitude": 10.9}, {}, False),
        ({"latitude": 10.9}, {"kilometres": 110}, True),
    ],
)
def test_the_limits_of_linking(archive, other, limits, linked):
    archive.ingest(document(report("aaa"), report("bbb", **other)))
    assert any(each.status == "new" for each in archive.link(**limits)) == linked


def test_anss_codes_link_for_certain_and_keep_one_sources_events_apart(archive):
    far = report("bbb", second=50, latitude=40, attributes=anss("US", "x"))
    archive.ingest(document(report("aaa", attributes=anss("us", "x")), far, report("ccc", attributes=anss("us", "y"))))
    assert [(each.evidence, each.other) for each in archive.link()] == [("anss", "smi:bbb.org/e")]


def test_one_source_links_across_catalogs_and_local_ids_go_by_their_document(archive):
    archive.ingest(document(report("aaa", second=40)), catalog="rapid")
    archive.ingest(
        document(report("aaa", second=40)), document(quake("smi:local/1"), quake("smi:local/2", latitude=10.1))
    )
    archive.ingest(document(quake("smi:local/3")))
    assert pairs(archive.link()) == ["ae-ae", "l1-l3"]


def test_manual_decisions_outlast_later_runs(archive):
    archive.ingest(document(report("aaa"), report("bbb", second=1), report("ccc", second=3), report("ddd", second=55)))
    archive.link()
    archive.snapshot("linked")
    archive.link_events("smi:aaa.org/e", "smi:ccc.org/e", undo=True)
    archive.link_events("smi:aaa.org/e", "smi:ddd.org/e")
    for _ in range(2):
        assert sorted(each.id[4] for each in archive.linked("smi:aaa.org/e")) == ["b", "d"]
        archive.link()
    assert sorted(each.id[4] for each in archive.as_of("linked").linked("smi:aaa.org/e")) == ["b", "c"]


def test_a_link_that_a_revision_has_broken_is_removed(archive):
    archive.ingest(document(report("aaa"), report("bbb")))
    archive.link()
    archive.ingest(document(report("bbb", latitude=50)))
    assert [each.status for each in archive.link()] == ["removed"]
    assert len(archive.events(unique=True)) == 2


def test_unique_takes_a_report_with_a_magnitude(archive):
    archive.ingest(
        document(event("smi:aaa.org/e", origin("o", "<evaluationMode>manual</evaluationMode>")), report("bbb"))
    )
    archive.link()
    assert [each.magnitude for each in archive.events(unique=True)] == [4]
