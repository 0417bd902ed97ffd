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
