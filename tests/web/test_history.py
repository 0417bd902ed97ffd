"""An event's page compares each of its states with the one that it replaced."""

import pytest

from tests.samples import document, quake
from tests.web.sites import heading, link, page_of, rows, words

SECRET = "xsecretx"


def report(size, year, *children):
    return quake("e", *children, size=size, created=f"{year}-01-01T00:00:00Z")


def internal(size, year):
    whole = report(size, year, f"<comment><text>{SECRET}</text></comment>")
    whole = whole.replace("<event ", '<anss:internalEvent xmlns:anss="http://anss.org/xmlns/event/0.1" ')
    return whole.replace("</event>", "</anss:internalEvent>")


def send(archive, name, event, **options):
    (result,) = archive.ingest(document(event), name=name, **options)
    return result.sha256


def steps(page):
    """Return the cause, the magnitude and the summary of each step, the oldest first."""
    table = page.xpath("//*[@aria-label='History']//tbody/tr")
    return [(words(row[1]), words(row[2])[:3], row[3].text.strip() or words(row[3])) for row in reversed(table)]


def test_an_edit_from_a_file_is_a_step_of_each_of_its_events(archive, serve):
    archive.ingest(document(report(2.7, 2020), quake("other", time="2020-06-01T00:00:00Z")), name="first.xml")
    archive.edit(from_=b"id,ml\ne,3.1\nother,2\n", reason="A new scale.", author="duty desk")
    assert "Edited by duty desk" in words(page_of(serve(archive.path), "/event?id=e"))
    archive.edit("other", undo=True, author="reviewer")
    (_, made, undone) = steps(page_of(serve(archive.path), "/event?id=e"))
    assert "A new scale." in made[0] and made[1:] == ("3.1", "ML 2.7 to 3.1, 1 magnitude added")
    assert "edit undone" in undone[0] and undone[1] == "2.7"


def test_an_agencys_file_is_not_credited_with_undoing_an_edit(archive, serve):
    send(archive, "first.xml", report(2.7, 2020))
    archive.edit("e", type="explosion", reason="It was heard.", author="duty desk")
    send(archive, "second.xml", report(3.3, 2021))
    edit = next(row for row in archive.history("e") if row.rule == "edit")
    archive.withdraw(edit.document, "It was thunder.", author="reviewer")
    send(archive, "third.xml", report(3.4, 2022))
    archive.withdraw(edit.document, "It was not.", author="quarry desk", undo=True)
    assert steps(page_of(serve(archive.path), "/event?id=e")) == [
        ("first.xml", "2.7", "first report"),
        ("edit by duty desk: It was heard.", "2.7", "type none to explosion"),
        ("second.xml", "3.3", "ML 2.7 to 3.3"),
        ("edit undone by reviewer: It was thunder.", "3.3", "type explosion to none"),
        ("third.xml", "3.4", "ML 3.3 to 3.4"),
        ("edit restored by quarry desk: It was not.", "3.4", "type none to explosion"),
    ]


def test_a_return_is_a_step_and_the_first_report_stays_first(archive, serve):
    for name, size in (("a.xml", 2.7), ("b.xml", 3.3), ("c.xml", 2.7)):
        archive.ingest(document(quake("e", size=size), name=f"smi:test/{name}"), name=name, prefer=True)
    site = serve(archive.path)
    page = page_of(site, "/event?id=e")
    assert steps(page) == [
        ("a.xml", "2.7", "first report"),
        ("b.xml", "3.3", "ML 2.7 to 3.3"),
        ("return c.xml", "2.7", "ML 3.3 to 2.7"),
    ]
    then = [page_of(site, each) for each in page.xpath("//a[text()='As it then stood']/@href")]
    assert [(heading(each)[:6], len(steps(each))) for each in then] == [("ML 2.7", 3), ("ML 3.3", 2), ("ML 2.7", 1)]


def test_withdrawals_and_their_undoing_are_steps(archive, serve):
    first = send(archive, "first.xml", report(2.7, 2020))
    archive.withdraw("e", "a false trigger", author="duty desk")
    archive.withdraw("e", "it was felt", author="reviewer", undo=True)
    archive.withdraw(first, "the wrong file", author="reviewer")
    archive.withdraw(first, "the right one", author="duty desk", undo=True)
    site = serve(archive.path)
    page = page_of(site, "/event?id=e")
    assert steps(page)[1:] == [
        ("withdrawal by duty desk: a false trigger", "2.7", "withdrawn"),
        ("withdrawal undone by reviewer: it was felt", "2.7", "listed again"),
        ("document withdrawn by reviewer: the wrong file", "", "withdrawn"),
        ("document restored by duty desk: the right one", "2.7", "listed again"),
    ]
    assert [site.get(each).status_code for each in page.xpath("//a[text()='As it then stood']/@href")] == [200] * 4


def test_a_revision_that_came_too_late_makes_no_step(archive, serve):
    send(archive, "new.xml", report(3.3, 2022))
    send(archive, "old.xml", report(2.7, 2021))
    page = page_of(serve(archive.path), "/event?id=e")
    assert steps(page) == [("new.xml", "3.3", "first report")]
    assert [row[-1] for row in rows(page, "Revisions")] == ["current", "never current"]


def test_a_permanent_link_leads_to_the_state_in_which_its_revision_first_showed(archive, serve):
    send(archive, "first.xml", report(2.7, 2020))
    archive.edit("e", type="explosion", reason="It was heard.")
    send(archive, "second.xml", report(3.3, 2021))
    send(archive, "late.xml", report(1.0, 2019))
    site = serve(archive.path)
    late, *others = (page_of(site, "/resolve", id="smi:test/e", revision=row.sha256) for row in archive.history("e"))
    assert "as it then stood" not in words(late)
    assert [len(steps(page_of(site, link(each, "Event as it then stood")))) for each in others] == [1, 2, 3]


def test_our_own_marks_are_no_difference(archive, serve):
    columns = "id,time,latitude,longitude,depth,mag,magType\n"
    row = "t1,2019-01-01T00:00:00Z,1,2,3,{},ML\n"
    archive.ingest(f"{columns}{row.format(2.7)}".encode(), name="first.csv")
    archive.ingest(f"{columns}t0,2018-01-01T00:00:00Z,1,2,3,1,ML\n{row.format(3.3)}".encode(), name="second.csv")
    page = page_of(serve(archive.path), "/event", id=archive.events(minmagnitude=3)[0].id)
    assert steps(page)[-1] == ("second.csv", "3.3", "ML 2.7 to 3.3")
    assert [each.rpartition("]")[2] for each in page.xpath("//ul[@class='changes']//code/@title")] == ["/mag/value"]


def test_a_visitors_history_starts_when_the_event_became_public(archive, serve):
    send(archive, f"{SECRET}.xml", internal(8.8, 2020))
    with pytest.warns(UserWarning, match="not public"):
        archive.edit("e", type="nuclear explosion", reason=SECRET, author=SECRET)
    send(archive, "public.xml", report(2.7, 2021))
    page = page_of(serve(archive.path), "/event?id=e")
    assert steps(page) == [("public.xml", "2.7", "first report")]
    assert not [each for each in (SECRET, "8.8", "nuclear") if each in words(page)]
    owners = page_of(serve(archive.path, include_internal=True), "/event?id=e")
    assert [size for _, size, _ in steps(owners)] == ["8.8", "8.8", "2.7"]


def test_a_spell_as_an_internal_event_is_a_gap_to_visitors(archive, serve):
    first = send(archive, "first.xml", report(2.7, 2020))
    closed = send(archive, f"{SECRET}.xml", internal(8.8, 2022))
    archive.withdraw(first, "too early", author="reviewer")
    archive.withdraw(closed, SECRET, author=SECRET)
    send(archive, "second.xml", report(3.3, 2021))
    page = page_of(serve(archive.path), "/event?id=e")
    assert steps(page) == [
        ("first.xml", "2.7", "first report"),
        ("", "", "withdrawn"),
        ("second.xml", "3.3", "listed again, ML 2.7 to 3.3"),
    ]
    assert SECRET not in words(page) and "8.8" not in words(page)
    owners = page_of(serve(archive.path, include_internal=True), "/event?id=e")
    assert steps(owners)[-2][0] == f"document withdrawn by {SECRET}: {SECRET}"


def test_a_snapshot_has_only_steps_that_lead_to_it(archive, serve):
    send(archive, "first.xml", report(2.7, 2020), received="2020-06-01")
    archive.edit("e", type="explosion", reason="It was heard.", author="duty desk")
    archive.snapshot("paper")
    send(archive, "later.xml", report(3.0, 2021))
    site = serve(archive.path)
    assert [size for _, size, _ in steps(page_of(site, "/event?id=e&as_of=paper"))] == ["2.7", "2.7"]
    send(archive, "back-dated.xml", report(3.3, 2022), received="2020-07-01")
    page = page_of(site, "/event?id=e&as_of=paper")
    assert heading(page).startswith("ML 2.7") and not steps(page) and "not the steps" in words(page)


def test_a_changed_text_shows_where_it_differs(archive, serve):
    for year, word in ((2020, "slight"), (2021, "heavy")):
        text = f"{'before ' * 100}{word} damage{' after' * 100}"
        send(archive, f"{year}.xml", report(3, year, f"<comment id='smi:test/c'><text>{text}</text></comment>"))
    (change,) = page_of(serve(archive.path), "/event?id=e").xpath("//ul[@class='changes']/li[del = 'slight']")
    assert (
        words(change).endswith(f"… {'before ' * 5}slight heavy damage{' after' * 4} …")
        and change.findtext("ins") == "heavy"
    )


@pytest.fixture
def changed_site(archive, serve):
    sizes = {2003: 3, 2001: 6, 2004: 4, 2002: 5}
    first, *later = (quake(f"e{year}", size=size, time=f"{year}-06-01T00:00:00Z") for year, size in sizes.items())
    archive.ingest(document(first, later[0]))
    archive.snapshot("old")
    archive.ingest(document(*later[1:]))
    archive.edit("e2001", type="explosion", reason="It was heard.", author="duty desk")
    archive.withdraw("e2003", "a false trigger")
    archive.snapshot("new")
    return serve(archive.path)


def test_changes_go_by_time_and_have_counts_and_filters(changed_site):
    years = {
        "": "4321",
        "orderby=changed": "3142",
        "change=new": "42",
        "minmagnitude=5": "21",
        "from=2002&until=2003": "32",
    }
    for query, expected in years.items():
        page = page_of(changed_site, f"/past/changes?since=old&{query}")
        assert "".join(row[0][3] for row in rows(page, "Changes")) == expected
    assert sorted(map(words, page.xpath("//*[@id='results']/a"))) == ["all 2", "new 1", "withdrawn 1"]
    assert "by duty desk: It was heard." in words(page_of(changed_site, "/past/changes?since=old"))


def test_compare_counts_a_change_of_type_and_filters_before_its_limit(changed_site, monkeypatch):
    monkeypatch.setattr("registry.web.pages.compare.MOST_COMPARED", 2)
    address = "/events/compare?a=snapshot:old&b=snapshot:new"
    assert "has over 2 such events" in words(page_of(changed_site, address, 400))
    page = page_of(changed_site, f"{address}&minmagnitude=5")
    counts = ["all 2", "matched 1", "differing 1", "of another type 1", "only in A 0", "only in B 1"]
    assert list(map(words, page.xpath("//*[@id='results']/a"))) == counts and "no type → explosion" in words(page)


def test_in_a_large_comparison_an_event_keeps_a_partner_that_fails_the_filter(archive, serve, monkeypatch):
    monkeypatch.setattr("registry.web.pages.compare.MOST_COMPARED", 1)
    for name, size in (("a", 5.0), ("b", 4.9)):
        archive.ingest(document(quake(name, size=size), quake(f"{name}2", time="1999-01-01T00:00:00Z")), catalog=name)
    page = page_of(serve(archive.path), "/events/compare?a=catalog:a&b=catalog:b&minmagnitude=5")
    assert "1 matched, 0 only in A, 0 only in B" in words(page)


def test_every_step_of_a_long_history_can_be_compared(archive, serve, monkeypatch):
    for n in range(13):
        send(archive, f"{n}.xml", report(f"3.{n + 10}", 2000 + n))
    site = serve(archive.path)
    changes = [what for _, _, what in steps(page_of(site, "/event?id=e"))]
    assert changes[1:3] == ["ML 3.1 to 3.11", "ML 3.11 to 3.12"] and len(changes) == 13
    monkeypatch.setattr("registry.query.steps.BYTES_COMPARED", 1)
    earlier = page_of(site, link(page_of(site, "/event?id=e"), "Compare with"))
    assert [what for _, _, what in steps(earlier) if what in changes] == [changes[0], changes[-2]]
