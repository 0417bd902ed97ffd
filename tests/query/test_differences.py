import pytest

from tests.samples import document, event, magnitude, origin, pick


def test_a_diff_speaks_a_seismologists_terms_and_then_gives_the_fields(archive):
    first = event("a", origin("o", depth=10000), magnitude("m", 4.4), pick("p0"))
    second = event(
        "a", origin("o", depth=14000, latitude=10.038), magnitude("m", 4.1), *(pick(f"p{n}") for n in range(13))
    )
    archive.ingest(document(first), document(second))
    found = archive.diff("smi:test/a")
    assert found.summary == ["moved 4.2 km", "depth 10 to 14 km", "ML 4.4 to 4.1", "12 picks added"]
    assert [(each.path, each.before, each.after) for each in found.changes if each.change == "changed"] == [
        ("origin[smi:test/o]/latitude/value", "10", "10.038"),
        ("origin[smi:test/o]/depth/value", "10000", "14000"),
        ("magnitude[smi:test/m]/mag/value", "4.4", "4.1"),
    ]
    assert archive.diff("smi:test/a", 2, 1).summary[-1] == "12 picks removed"
    assert archive.diff("smi:test/m").summary == ["ML 4.4 to 4.1"]


def test_order_and_white_space_are_no_difference(archive):
    notes = [f"<comment><text>{text}</text></comment>" for text in ("one  two", "three")]
    parts = [origin("o"), pick("p"), pick("q"), *notes]
    archive.ingest(document(event("a", *parts)), document(event("a", *parts[::-1]).replace("  ", "\n")))
    found = archive.diff("smi:test/a")
    assert found.before != found.after
    assert (found.summary, found.changes) == ([], [])


def test_the_spelling_of_numbers_and_times_is_no_difference(archive):
    def spelled(depth, time, *years):
        dates = [f"<compositeTime><year><value>{year}</value></year></compositeTime>" for year in years]
        return document(event("a", origin("o", *dates, depth=depth, time=time)))

    archive.ingest(spelled("8400", "2020-01-01T00:00:00Z", "2019", "2020"))
    archive.ingest(spelled("8400.0", "2020-01-01T01:00:00.000+01:00", "2.02e3", "+2019"))
    found = archive.diff("smi:test/a", 1, 2)
    assert found.before != found.after
    assert (found.summary, found.changes) == ([], [])


@pytest.mark.parametrize(
    ("part", "before", "after"),
    [
        ("<creationInfo><version>{}</version></creationInfo>", "1.1", "1.10"),
        ('<pick publicID="smi:test/p"><waveformID networkCode="XX" stationCode="{}"/></pick>', "1E2", "100"),
        ('<x:serial xmlns:x="urn:x">{}</x:serial>', "12345678901234567890", "12345678901234567891"),
    ],
)
def test_what_only_looks_like_one_number_is_a_difference(archive, part, before, after):
    archive.ingest(*(document(event("a", origin("o"), part.format(each))) for each in (before, after)), prefer=True)
    assert [{each.before, each.after} for each in archive.diff("smi:test/a").changes] == [{before, after}]


def test_a_diff_as_of_a_snapshot_is_the_last_step_before_it(archive):
    archive.ingest(document(event("a", origin("o"))))
    archive.withdraw("smi:test/a", "a false trigger", author="analyst")
    archive.snapshot("withdrawn")
    archive.withdraw("smi:test/a", undo=True)
    found = archive.as_of("withdrawn").diff("smi:test/a")
    assert (found.summary, found.author, found.reason) == (["withdrawn"], "analyst", "a false trigger")


def test_an_event_that_returns_after_a_gap_is_compared_with_what_it_last_was(archive):
    (first,) = archive.ingest(document(event("a", origin("o", depth=10000))))
    archive.withdraw(first.sha256, "the wrong file")
    archive.ingest(document(event("a", origin("o", depth=14000))))
    assert archive.diff("smi:test/a").summary == ["listed again", "depth 10 to 14 km"]
