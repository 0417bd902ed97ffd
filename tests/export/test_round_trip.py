"""An event that is taken out with `to_obspy()`, changed and ingested again becomes current."""

import pytest

from registry import UsageError
from tests.samples import document, event, magnitude, origin, pick, quake

pytestmark = pytest.mark.filterwarnings("ignore")
JAN, FEB = "2020-01-15T00:00:00Z", "2020-02-15T00:00:00Z"


def retype_twice(archive):
    ids = sorted(each.id for each in archive.events())
    assert ids
    for kind in ("meteorite", "sonic boom"):
        catalog = archive.events().to_obspy()
        for each in catalog:
            each.event_type = kind
        (result,) = archive.ingest(catalog)
        assert result.revised == len(ids)
        assert sorted((each.id, each.event_type) for each in archive.events()) == [(each, kind) for each in ids]


@pytest.mark.parametrize(
    "documents",
    [
        pytest.param([document(quake("a"))], id="undated"),
        pytest.param([document(quake("a", created=JAN), created=FEB)], id="dated"),
        pytest.param([document(quake("a"), created=JAN)], id="dated by its document"),
        pytest.param([document(quake("a"), created=each) for each in (JAN, FEB)], id="by a later document"),
        pytest.param(
            [document(quake("a", pick("p"), created=JAN)), document(event("a", magnitude("m", 5)), created=FEB)],
            id="composed",
        ),
    ],
)
def test_however_it_is_dated(archive, documents):
    archive.ingest(documents)
    retype_twice(archive)


@pytest.mark.parametrize(
    "names",
    [
        pytest.param(["quakeml/obspy-usgs_event.xml"], id="dated"),
        pytest.param(["quakeml/obspy-iris_events.xml"], id="undated"),
        pytest.param(["quakeml/quakemljl-nepal_mw7.2.qml"], id="dated by its document"),
        pytest.param(["quakeml/obspy-quakeml_1.2_origin.xml", "quakeml/obspy-quakeml_1.2_event.xml"], id="composed"),
        pytest.param(["quakeml-rt/seiscomp-event-7.txt"], id="QuakeML-RT"),
        pytest.param(["quakeml/aioquakeml-generic_feed_3.xml"], id="ids outside the grammar"),
    ],
)
def test_real_files(archive, corpus, names):
    archive.ingest([corpus / name for name in names])
    retype_twice(archive)


def test_when_the_part_that_dated_it_is_replaced(archive):
    made = f"<creationInfo><creationTime>{FEB}</creationTime></creationInfo>"
    archive.ingest(document(event("a", origin("o", made), created=JAN)))
    catalog = archive.events().to_obspy()
    catalog[0].origins[0].update({"creation_info": None, "latitude": 11})
    archive.ingest(catalog)
    assert archive.events()[0].latitude == 11


def test_when_an_older_revision_was_preferred(archive):
    archive.ingest(document(quake("a", created=FEB)))
    archive.ingest(document(quake("a", size=5, created=JAN)), prefer=True)
    retype_twice(archive)
    assert archive.events()[0].magnitude == 5


def test_the_agencys_later_correction_still_takes_over(archive):
    archive.ingest(document(quake("a"), created=JAN))
    retype_twice(archive)
    archive.ingest(document(quake("a", size=5), created=FEB))
    assert archive.events()[0].magnitude == 5


def test_an_event_of_a_snapshot(archive):
    archive.ingest(document(quake("a"), created=JAN))
    archive.snapshot("paper")
    catalog = archive.as_of("paper").events().to_obspy()
    catalog[0].event_type = "meteorite"
    assert archive.ingest(catalog)[0].revised == 1


def test_what_obspy_cannot_write_is_a_clear_error(archive):
    archive.ingest(document(f"<event>{origin('o')}</event>"))
    with pytest.raises(UsageError, match="no resource_id"):
        archive.ingest(archive.events().to_obspy())
