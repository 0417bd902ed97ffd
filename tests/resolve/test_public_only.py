"""With `public_only`, nothing gives a private event away: not the document around it, nor its registration."""

import pytest

from registry import AmbiguousError, Archive, NotFoundError
from tests.samples import document, event, origin, quake, ref

INTERNAL = 'xmlns:c="http://anss.org/xmlns/catalog/0.1" c:eventid="77" c:eventsource="xx"'
OPEN = document(quake("open"), name="smi:test/catalog/open")
METHOD = b"id,type,title\nsmi:test/method,method,Grid search\n"
REGISTERED = b"id,type,title\nsmi:secret.org/blast,event,Covert shot\nsmi:test/model,model,Crust\n"


def private(name, *children):
    text = event(name, origin(f"{name}/origin"), *children, attributes=INTERNAL)
    opened = text.replace("<event ", '<a:internalEvent xmlns:a="http://anss.org/xmlns/event/0.1" ')
    return opened.replace("</event>", "</a:internalEvent>")


@pytest.fixture(params=[None, "cited"], ids=["now", "at a snapshot"])
def public(request, archive):
    blast = private("smi:secret.org/blast")
    archive.ingest(OPEN, document(blast, name="smi:secret.org/catalog/1"))
    archive.ingest(document(blast, name="smi:secret.org/catalog/2"))  # It only repeats the event.
    archive.register(METHOD, name="method.csv")
    archive.register(REGISTERED, name="registered.csv")
    archive.snapshot("cited")
    assert archive.events(include_internal=True).count() == archive.events().count() + 1
    with Archive(archive.path, public_only=True, as_of=request.param) as opened:
        yield opened


def test_the_ids_and_their_counts_are_those_of_an_archive_without_the_event(public, tmp_path):
    with Archive(tmp_path / "other.db") as other:
        other.ingest(OPEN)
        other.register(METHOD, name="method.csv")
        other.register(b"id,type,title\nsmi:test/model,model,Crust\n", name="model.csv")
        assert list(public.authorities()) == list(other.authorities())
        assert list(public.ids()) == list(other.ids())
        assert (public.stats().kinds, public.stats().authorities) == (other.stats().kinds, 1)


@pytest.mark.parametrize("id", ["smi:secret.org/blast", "smi:secret.org/catalog/1", "smi:secret.org/catalog/2"])
def test_a_private_id_is_neither_found_nor_suggested(public, archive, id):
    assert archive.resolve(id).id == id
    for method in (public.resolve, public.resolve_all, public.describe, public.history):
        with pytest.raises(NotFoundError, match="is not in the archive"):
            method(id)
    for typo in (f"{id}x", f"{id}xyz"):
        with pytest.raises(NotFoundError) as for_the_owner:
            archive.resolve(typo)
        with pytest.raises(NotFoundError) as for_the_public:
            public.resolve(typo)
        assert id in for_the_owner.value.suggestions
        assert "secret" not in str(for_the_public.value.suggestions)


def test_a_private_registration_is_not_searched_or_given_out_with_its_file(public, archive):
    assert (archive.search("covert").count(), public.search("covert").count()) == (1, 0)
    assert [row.id for row in public.search("crust")] == ["smi:test/model"]
    assert public.resolve("smi:test/method").original() == METHOD
    model = public.resolve("smi:test/model")
    with pytest.raises(NotFoundError, match="not public"):
        model.original()
    with pytest.raises(NotFoundError, match="not public"):
        public.restore(model.document_sha256)


def test_a_private_document_is_no_candidate(archive):
    archive.ingest(document(quake("open")), document(private("blast")))
    with pytest.raises(AmbiguousError):
        archive.resolve("smi:test/catalog")
    with Archive(archive.path, public_only=True) as public:
        assert "smi:test/open" in public.resolve("smi:test/catalog").xml
        assert len(public.resolve_all("smi:test/catalog")) == 1


def test_an_event_that_has_become_public_shows_its_registration_but_not_its_private_code(archive):
    archive.ingest(document(private("smi:secret.org/blast")), document(quake("smi:secret.org/blast")))
    archive.register(REGISTERED, name="registered.csv")
    assert archive.resolve("xx77").id == "smi:secret.org/blast"
    with Archive(archive.path, public_only=True) as public:
        assert public.describe("smi:secret.org/blast").first("title") == "Covert shot"
        with pytest.raises(NotFoundError):
            public.resolve("xx77")


def test_an_id_that_only_a_private_event_holds_is_described_as_cited(archive):
    archive.ingest(document(private("blast"), quake("open", ref("preferredOriginID", "blast/origin"))))
    with Archive(archive.path, public_only=True) as public:
        assert public.describe("smi:test/blast/origin").first("status") == "cited"


def test_a_wholly_private_document_is_not_listed_counted_or_known_by_its_hash(public, archive):
    every = [row.sha256 for row in archive.documents()]
    assert [row.sha256 for row in public.documents()] == [every[0], *every[3:]]
    assert public.stats().documents == 3
    with pytest.raises(NotFoundError, match="no document has the hash"):
        public.restore(every[1])
