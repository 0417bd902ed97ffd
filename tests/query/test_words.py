"""Words are found in an event as it is shown, whichever revisions and edits it is made of."""

import pytest

from registry.query import conditions
from tests.samples import document, event, origin, pick


def region(text):
    return f"<description><text>{text}</text><type>region name</type></description>"


def comment(text):
    return f"<comment><text>{text}</text></comment>"


@pytest.fixture(params=["rare", "common"])
def finds(request, monkeypatch):
    """A common word is looked for in another way."""
    if request.param == "common":
        monkeypatch.setattr(conditions, "_FEW", 0)

    def found(archive, words):
        listed = [row.id for row in archive.events(text=words)]
        assert listed == [row.id for row in archive.search(words)]
        return listed == ["smi:test/a"]

    return found


@pytest.fixture
def archive(archive):
    archive.ingest(document(event("a", origin("o"), pick("p"), region("Napa"), comment("felt"), created="2020-02-01")))
    archive.ingest(document(event("a", origin("o"), comment("reviewed"), created="2020-03-01")))
    return archive


def test_words_may_lie_in_several_revisions_and_edits(archive, finds):
    assert finds(archive, "napa reviewed") and not finds(archive, "napa checked")
    archive.edit("smi:test/a", type="explosion", reason="checked")
    assert finds(archive, "napa checked")
    archive.edit("smi:test/a", undo=True)
    assert not finds(archive, "checked") and not archive.verify(deep=True, jobs=1)


def test_text_that_was_replaced_is_found_only_in_the_past(archive, finds):
    archive.snapshot("before")
    archive.ingest(document(event("a", origin("o"), region("Sonoma"), created="2020-04-01")))
    assert finds(archive, "sonoma") and not finds(archive, "napa")
    with archive.as_of("before") as past:
        assert finds(past, "napa reviewed") and not finds(past, "sonoma")
    archive.ingest(document(event("a", origin("o"), pick("p"), region("Marin"), comment("felt"), created="2020-05-01")))
    assert finds(archive, "marin felt") and not finds(archive, "sonoma") and not archive.verify(deep=True, jobs=1)
