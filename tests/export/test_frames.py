"""Results as pandas DataFrames and ObsPy Catalogs."""

import sys
import warnings

import pytest

from registry import Archive, RegistryError
from tests.samples import document, event, quake

LISTS = (
    *("events", "origins", "magnitudes", "mechanisms", "picks", "arrivals", "amplitudes", "station_magnitudes"),
    *("stations", "products", "documents", "findings", "authorities", "ids"),
)


@pytest.mark.parametrize("method", LISTS)
def test_every_list_becomes_a_dataframe(demo_path, method):
    with Archive(demo_path) as archive:
        rows = getattr(archive, method)()
        frame = rows.to_dataframe()
        assert (len(frame), tuple(frame.columns)) == (len(rows), rows.columns)


def test_dtypes_are_the_same_with_no_rows(demo_path):
    with Archive(demo_path) as archive:
        full, empty = archive.events().to_dataframe(), archive.events(minmagnitude=11).to_dataframe()
    assert empty.empty and empty.dtypes.to_dict() == full.dtypes.to_dict()
    expected = {"time": "datetime64[us, UTC]", "depth_km": "float64", "id": "string", "withdrawn": "bool"}
    assert {name: str(empty.dtypes[name]) for name in expected} == expected


def test_ancient_and_absent_times_survive(archive):
    archive.ingest(document(quake("basel", time="1356-10-18T21:00:00.000001Z"), event("undated", "<type>slide</type>")))
    frame = archive.events().to_dataframe()
    assert frame.time[0].isoformat() == "1356-10-18T21:00:00.000001+00:00"
    assert frame.time.isna().tolist() == frame.magnitude.isna().tolist() == [False, True]


def test_an_event_of_a_type_that_obspy_lacks_is_kept(archive):
    archive.ingest(document(quake("a", "<type>moonquake</type>"), quake("b", "<type> Quarry_Blast </type>")))
    with pytest.warns(UserWarning, match="1 'moonquake'"):
        odd, blast = archive.events().to_obspy()
    assert (odd.event_type, odd.extra.type.value, blast.event_type) == (None, "moonquake", "quarry blast")


@pytest.mark.slow
def test_obspy_gets_every_event_of_the_corpus(corpus_path):
    with Archive(corpus_path) as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        events = archive.events(include_internal=True, include_withdrawn=True)
        assert len(events.to_obspy()) == events.count()
        assert len(archive.events(minmagnitude=100).to_obspy()) == 0


def test_ingest_takes_an_obspy_catalog(demo_path, archive):
    with Archive(demo_path) as source:
        (result,) = archive.ingest(source.events(catalog="").to_obspy())
        expected = [(row.id, row.time, row.magnitude) for row in source.events(catalog="")]
    assert result.status == "stored"
    assert [(row.id, row.time, row.magnitude) for row in archive.events()] == expected != []


@pytest.mark.parametrize(("module", "method"), [("pandas", "to_dataframe"), ("obspy", "to_obspy")])
def test_a_missing_library_names_its_extra(demo_path, monkeypatch, module, method):
    monkeypatch.setitem(sys.modules, module, None)
    with Archive(demo_path) as archive, pytest.raises(RegistryError, match=rf"quakeml-registry\[{module}\]"):
        getattr(archive.events(), method)()


def test_obspy_gets_a_tag_whose_name_is_not_ascii(archive):
    archive.ingest(document(quake("a", '<x:población xmlns:x="urn:x">Lima</x:población>')))
    (read,) = archive.events().to_obspy()
    assert read.extra["población"].value == "Lima"
