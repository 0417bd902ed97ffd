"""Datasette's own pages of the views, its canned queries and its CSV."""

import csv
import io
import re
from collections import Counter
from urllib.parse import urlencode

import pytest

from registry import Archive
from registry.web.compat import new_datasette
from tests.remote.servers import UNHURRIED
from tests.samples import document, event, origin, pick, quake
from tests.sql.test_views import COMMANDS
from tests.web.sites import ask, page_of, words

EVENTS = 1100
NAPA = "<description><text>South Napa</text></description>"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("tables") / "many.db") as archive:
        timed = (quake(f"q{n}", time=f"{1000 + n}-03-11T05:46:24.12Z") for n in range(EVENTS - 1))
        archive.ingest(document(*timed, event("napa", origin("o"), pick("p"), NAPA, created="2020-02-01")))
        archive.ingest(document(event("napa", origin("o", depth=9000), created="2020-03-01")))
    return archive.path


def get(path, *addresses, settings=None, **configuration):
    """Ask a site with default options, unless an address is that of the closed table `events`."""
    needs_tables = any(re.match(r"/many/events\b", each) for each in addresses)
    plugins = {"quakeml-registry": {"include_internal": needs_tables}}
    datasette = new_datasette(path, plugins, UNHURRIED | (settings or {}), **configuration)
    return ask(datasette, *addresses, follow_redirects=True)


def rows(response):
    return list(csv.reader(io.StringIO(response.text)))


def test_the_views_come_first_described_and_with_facets_and_links(demo_site):
    page = page_of(demo_site, "/demo")
    listed = page.xpath("//a[starts-with(@href, '/demo/') and not(contains(@href, '?'))]/@href")
    views = [*COMMANDS, "current_extras", "current_mw"]
    assert sorted(listed[: len(views)]) == sorted(f"/demo/{view}" for view in views)
    assert not page.xpath("//div[@class='db-table']")
    for view in COMMANDS:
        page = page_of(demo_site, f"/demo/{view}")
        assert page.xpath("//input[@name='_search']") and page.xpath("//div[contains(@class, 'facet-info')]"), view
        assert (
            demo_site.get(page.xpath("//td[contains(@class, 'col-id')]/a/@href")[0], follow_redirects=True).status_code
            == 200
        )
    assert "Kilometres below sea level" in words(page_of(demo_site, "/demo/current_events"))


def test_times_in_filters_mean_what_they_say(path):
    counts = {
        "current_events?time__date=2011-03-11": 1,
        "current_events?time=2011-03-11": 1,
        "current_events?time=2011-03-11+14:46:24.12%2B09:00": 1,
        "current_events?time__gte=2011&time__lt=2013": 2,
        "current_events?time__gte=2011-03-11T05:46:24Z&time__lt=2012-03-11+06:00": 2,
        "current_origins?time__gt=2011-03-11+06:00&time__lt=2012-01-01": 0,
        "current_events?time__gte=2011&time__lte=2012": 2,
        "current_events?time__gt=2010&time__lte=2011-03-11": 1,
        "current_events?time__date=2011/3/11&depth_km__gt=−1": 1,
        "events?time_us__gte=2011-01-01&time_us__lt=2012-01-01": 1,
        "events?time_us__date=2011-03-11": 1,
        "events?time_us__date=1969-12-31": 0,
        "events?time_us__date=1970-01-01": 0,
        "events?time_us__gte=2011&time_us__lt=2013-04": 3,
        "current_events?time__in=2011-03-11T05:46:24.12,2012-03-11+05:46:24.12": 2,
    }
    found = get(path, *(f"/many/{each.replace('?', '.json?_shape=array&')}" for each in counts))
    assert [len(each.json()) for each in found] == list(counts.values())
    unreadable = [f"current_events?time__{each}" for each in ("gt=11/03/2011", "gte=2011-13", "in=soon")]
    unreadable += [f"events?time_us__lt={each}" for each in ("yesterday", "20110101", "201103", "1299822384")]
    for each in get(path, *(f"/many/{each}" for each in unreadable)):
        assert each.status_code == 400 and "cannot read" in each.text
    (day,) = get(path, "/many/current_events?time__not=2011-03-11")
    assert day.status_code == 400 and "whole day" in day.text


def test_searches_and_canned_queries(path):
    counts = {
        "current_events?_search=nap*": 1,
        "current_picks?_search=napa": 1,
        "current_picks?_search=north": 0,
        "current_picks?event__in=smi:test/napa,smi:test/q1": 1,
        "current_origins?_search=napa&preferred=1": 1,
        "identifiers?_search=test/NAPA": 1,
        "identifiers?id=smi:test/napa": 1,
        "identifiers?id=quakeml:test/napa": 0,
        "identifiers?id__in=smi:test/napa,smi:test/q1,smi:other/q2,q3": 2,
        'identifiers?id__in=["smi:test/napa","smi:test/q1"]&_search=q1': 1,
        "events_with_words?words=nap*": 1,
        "events_between?start=2011&end=2012": 2,
        "events_between?start=2011-03-11&end=2011-03-11": 1,
        "events_between?start=2011-01-01&end=2012-06-01": 2,
        **{f"picks_at_station?station={codes}": 1 for codes in ("aaa", "XX.AAA", "XX.AAA..HHZ", "XX.AAA.--.HHZ")},
        **{f"picks_at_station?station={codes}": 0 for codes in ("YY.AAA", "XX.AAA..BHZ", "XX")},
    }
    found = get(path, *(f"/many/{each.replace('?', '.json?_shape=array&')}" for each in counts))
    assert dict(zip(counts, (len(each.json()) for each in found), strict=True)) == counts
    refused = get(path, *(f"/many/events_between{form}?start=2011-13&end=2012" for form in ("", ".json", ".csv")))
    assert all(
        re.search("start: cannot read .*2011-13.* as a time", each.text)
        and "JSON path" not in each.text
        and "smi:test" not in each.text
        for each in refused
    )
    assert [each.status_code for each in refused[1:]] == [400, 400]  # The alpha gives its page of an error a 200.


def test_a_csv_is_whole(path):
    query = "/many.csv?sql=select+id+from+current_events+where+id+!%3D+:x&x=a&_size=max"
    addresses = query, "/many/events_between.csv", "/many/current_events.csv?_size=max&_dl=on", "/many/events.csv"
    *whole, page, few = get(path, *addresses, "/many/current_events.csv?_size=5", f"{query.replace('!%3D', '%3D')}")
    assert [len(rows(each)) for each in whole] == [EVENTS + 1] * 4
    assert rows(whole[0])[0] == ["id"] and "current_events.csv" in whole[2].headers["content-disposition"]
    assert (len(rows(page)), rows(few)) == (6, [["id"]])


@pytest.mark.parametrize("name", ["current_events", "events"])
def test_the_csv_of_a_later_page_has_all_that_follow(path, name):
    later = urlencode({"_next": get(path, f"/many/{name}.json?_size=7")[0].json()["next"]})
    rest, page = get(path, f"/many/{name}.csv?{later}&_size=max", f"/many/{name}.csv?{later}")
    assert (len(rows(rest)), len(rows(page))) == (1 + EVENTS - 7, 1 + 100)


@pytest.mark.parametrize(("setting", "value"), [("max_csv_mb", 1), ("allow_csv_stream", False)])
def test_or_says_that_it_is_not(path, setting, value):
    (cut,) = get(path, "/many.csv?sql=select+hex(zeroblob(500))+from+current_events", settings={setting: value})
    *_, (last,) = rows(cut)
    assert last.startswith("# INCOMPLETE") and setting in last


def test_a_csv_obeys_permissions(path):
    rules = {"allow_sql": False, "databases": {"many": {"tables": {"current_events": {"allow": False}}}}}
    refused = get(path, "/many.csv?sql=select+id+from+current_events", "/many/current_events.csv", **rules)
    assert [each.status_code for each in refused] == [403, 403]


def test_a_large_view_is_counted_once_it_is_filtered(path, monkeypatch):
    monkeypatch.setattr("registry.web.tables.filters.MANY_IDS", 10)
    whole, filtered = get(path, "/many/current_events", "/many/current_events?_nocount=auto&_nofacet=auto&depth_km=5")
    assert "1,100 rows" not in whole.text and "facet-info" not in whole.text and "smi:test/q1098" in whole.text
    assert "1,099 rows" in filtered.text and "facet-info" in filtered.text


def test_a_chosen_date_can_be_undone(demo_site):
    first = page_of(demo_site, "/demo/current_events?_facet_date=time")
    chosen = page_of(demo_site, first.xpath("//a[contains(@href, 'time__date')]/@href")[0])
    undone = page_of(demo_site, chosen.xpath("//a[@class='cross' and contains(@href, '_facet_date')]/@href")[0])
    assert len(chosen.xpath("//tbody/tr")) < len(undone.xpath("//tbody/tr")) == len(first.xpath("//tbody/tr"))


def test_the_facets_of_identifiers_count_its_rows_in_no_time(odd_path, serve):
    site = serve(odd_path, {"facet_time_limit_ms": 1})
    for query in ("", "kind=origin", "authority__exact=test&kind=event"):
        listed = site.get(f"/odd/identifiers.json?_shape=array&_size=max&{query}").json()
        page = page_of(site, f"/odd/identifiers?{query}")
        for column in ("authority", "kind"):
            shown = (
                words(each).removesuffix(" ✖").replace(" · ", " ").split()
                for each in page.xpath(f"//*[@data-column='{column}']//li")
            )
            assert {name: int(count) for name, count in shown} == Counter(filter(None, (row[column] for row in listed)))
