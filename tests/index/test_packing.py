"""What is stored in a short form reads as it was written."""

import pytest

from registry.formats.authorities import comcat_id
from tests.samples import document, event, magnitude, origin
from tests.sql.test_views import plain_sql

HEADINGS = b"time,latitude,longitude,depth,mag,magType,nst,gap,dmin,rms,net,id,updated,place,type,status\n"
ROW = b"2020-01-01T00:00:00Z,1.5,2.5,10,4.5,mb,9,80,1,0.5,us,%s,2020-01-02T00:00:00Z,Here,earthquake,reviewed\n"
IDS = "SELECT public_id, origin_id, magnitude_id FROM events"


@pytest.mark.parametrize("code", ["us1000abcd", "us1000ABCD", "official2020"])
def test_the_ids_of_a_row_of_comcat(archive, code):
    archive.ingest(HEADINGS + ROW % code.encode())
    ids = comcat_id(code), f"smi:local/{code}#origin", f"smi:local/{code}#magnitude"
    assert plain_sql(archive.path, IDS) == [ids]
    assert [archive.resolve(each).kind for each in ids] == ["event", "origin", "magnitude"]
    stored = plain_sql(archive.path, "SELECT written_id IS NULL, origin_rest = '' FROM events")
    assert stored == [(code == "us1000abcd",) * 2]


@pytest.mark.parametrize("name", ["e#origin", "e#o", "e#origins", "e#magnitude", "é/ü", "e"])
def test_ids_that_share_a_start(archive, name):
    archive.ingest(document(event("e", origin(name), magnitude(name))))
    assert plain_sql(archive.path, IDS) == [("smi:test/e", f"smi:test/{name}", f"smi:test/{name}")]


@pytest.mark.parametrize(("mode", "status"), [("manual", "confirmed"), ("automatic", "final"), ("1", "0")])
def test_a_word_that_looks_like_a_code_stays_a_word(archive, mode, status):
    words = f"<evaluationMode>{mode}</evaluationMode><evaluationStatus>{status}</evaluationStatus>"
    archive.ingest(document(event("e", origin("o", words), magnitude("m", 4, "ML", words))))
    for view in ("current_events", "current_origins", "current_magnitudes"):
        assert plain_sql(archive.path, f"SELECT evaluation_mode, evaluation_status FROM {view}") == [(mode, status)]
