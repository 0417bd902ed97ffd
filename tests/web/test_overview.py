"""Summing up a result: exactly where it is small, and by a weighted sample where it is large."""

import re

import pytest

from registry import Archive
from registry.query import overview
from registry.query.overview import search_events
from registry.web.access import store_of
from tests.samples import document, quake
from tests.web.sites import heading, link, page_of, words

EVENTS = 3000


def made(n):
    agency = f"<creationInfo><agencyID>{'AB'[n % 2]}</agencyID></creationInfo>"
    remark = f"<comment><text>{'common' if n % 3 else 'other'}</text></comment>"
    size = round(6 - (n * 7 % EVENTS + 1) ** 0.2, 3)
    return quake(f"e{n}", agency, remark, size=size, latitude=n % 50, depth=700_000 if n == 1234 else 5000)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("overview") / "many.db") as archive:
        archive.ingest(document(*map(made, range(EVENTS))), jobs=1)
        return archive.path


@pytest.fixture
def many(path, monkeypatch):
    monkeypatch.setattr(overview, "USUAL", overview.Effort(400, 400, 500, 100))
    with Archive(path) as archive:
        yield archive


@pytest.mark.parametrize("filters", [{}, {"maxmagnitude": 2.5}, {"text": "common"}, {"agency": "A"}])
def test_a_large_result_is_estimated_and_its_largest_are_exact(many, filters):
    result, events = search_events(store_of(many), {**filters, "limit": 5}), list(many.events(**filters))
    summed = result.overview
    assert not summed.exact and len(summed.points) < 650 and result.rows == events[:5]
    assert summed.total == pytest.approx(len(events), rel=0.12)
    assert sum(cell.events for cell in summed.cells(5)) == summed.total
    largest = sorted(each.magnitude for each in events if each.magnitude > summed.exact_above)
    assert largest and sorted(point.magnitude for point in summed.points if point.weight == 1) == largest


def test_the_sample_sees_both_of_two_agencies_that_alternate(many):
    counts = search_events(store_of(many), {"limit": 1}).overview.counts(lambda point: point.agency)
    assert counts["A"] == pytest.approx(counts["B"], rel=0.2)


@pytest.mark.parametrize(
    "filters", [{"mindepth": 600}, {"minmagnitude": 3}, {"maxlatitude": 9, "agency": "A"}, {"mindepth": 900}]
)
def test_a_small_result_is_exact_even_where_a_sample_would_miss_it(many, filters):
    result = search_events(store_of(many), {**filters, "limit": 50})
    assert result.overview.exact and result.overview.total == many.events(**filters).count()
    assert result.rows == list(many.events(**filters, limit=50))


def test_the_page_says_that_counts_are_estimates(many, serve):
    site = serve(many.path)
    page = page_of(site, "/events")
    assert words(page.find(".//h1")).startswith("≈") and "estimates from an even sample" in words(page)
    whole = page_of(site, link(page, "Read more"))
    assert heading(whole) == "3,000 events"

    def counts_in_plots(page):
        said = " ".join(page.xpath("//svg/@aria-label | //svg//title/text()"))
        return re.findall(r"(≈?)[\d,]+ (?:events|not shown)", said)

    assert set(counts_in_plots(page)) == {"≈"} and set(counts_in_plots(whole)) == {""}


def test_exact_counts_are_offered_only_where_they_can_be_had(many, serve, monkeypatch):
    monkeypatch.setattr(overview, "THOROUGH", overview.Effort(4000, 4000, 500, 100))
    site = serve(many.path)
    offered = ["Read more" in words(page_of(site, "/events", **rule)) for rule in ({}, {"prefer_magnitude": "ML"})]
    assert offered == [True, False]


def test_a_small_archive_is_counted_exactly_however_often_it_was_revised(archive, monkeypatch):
    monkeypatch.setattr(overview, "USUAL", overview.Effort(20, 5, 5, 2))
    for year in (2020, 2021, 2022):
        archive.ingest(document(*(quake(f"e{n}", size=year % 9, created=f"{year}-01-01T00:00:00Z") for n in range(20))))
    summed = search_events(store_of(archive), {"limit": 1}).overview
    assert summed.exact and summed.total == 20
