import pytest

from registry import Archive, NotFoundError
from tests.samples import document, event, origin, quake, ref


@pytest.mark.parametrize(
    ("quoted", "part"),
    [
        ("C200604092050A", "ndk/C200604092050A"),
        ("200604092050a", "ndk/C200604092050A"),
        ("C201408241020A", "cmtsolution/201408241020A"),
        ("https://earthquake.usgs.gov/earthquakes/eventpage/us10004u1y/executive?x=1#map", "10004u1y"),
        ("earthquake.usgs.gov/earthquakes/eventpage/us10004u1y", "10004u1y"),
        ("https://terremoti.ingv.it/en/event/25883901?tab=Mappa", "eventId=25883901"),
    ],
)
def test_what_people_quote_finds_the_event(corpus_path, quoted, part):
    with Archive(corpus_path) as archive:
        assert part in archive.resolve(quoted, kind="event").id


def test_a_page_finds_an_alias_but_not_another_agencys_number(archive):
    archive.ingest(document(quake("25883901", '<x:ids xmlns:x="urn:x">,ci38457511,us70004bn0,</x:ids>')))
    assert archive.resolve("https://earthquake.usgs.gov/earthquakes/eventpage/us70004bn0").id == "smi:test/25883901"
    for quoted in ("https://terremoti.ingv.it/event/25883901", "us70004bn"):
        with pytest.raises(NotFoundError):
            archive.resolve(quoted)


def test_a_model_goes_by_its_last_part_and_is_said_to_be_only_cited(archive):
    models = "smi:aaa/model/iasp91", "smi:bbb/IASP91", "smi:aaa/model/not-iasp91"
    archive.ingest(
        document(*(event(f"iasp9{n}x", origin(f"o{n}", ref("earthModelID", m))) for n, m in enumerate(models)))
    )
    assert [each.target for each in archive.cited_by("iasp91")] == list(models[:2])
    for name in ("iasp91", models[0]):
        with pytest.raises(NotFoundError, match=r"only cited \(smi:aaa/model/iasp91 as earthModelID") as miss:
            archive.resolve(name)
        assert not miss.value.suggestions
