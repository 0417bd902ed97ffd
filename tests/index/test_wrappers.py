"""A file that is recognised by its wrapping gives what cutting and parsing it gives."""

import pytest
from hypothesis import example, given, settings, strategies as st

from registry.formats.xml import wrappers
from registry.index import indexing
from registry.index.batches import Small
from tests.index.test_scanning import PIECES
from tests.samples import document, quake


def dated(n):
    return document(quake(f"e{n}"), created=f"2020-01-0{n}T00:00:00Z", name=f"smi:test/catalog{n}")


def read(files, learning):
    unwrapped, unwrap = [], wrappers.Wrapper.unwrap
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(wrappers.Wrapper, "unwrap", lambda *given: unwrapped.append(unwrap(*given)) or unwrapped[-1])
        if not learning:
            patch.setattr(wrappers, "learn", lambda *given: None)
        batch = indexing.index([Small("input", data, False, None) for data in files])
    if batch.portions[-1].error:
        return "refused", 0
    return batch, sum(map(bool, unwrapped))


@pytest.mark.parametrize("make", [dated, lambda n: document(quake(f"e{n}"))])
def test_files_after_the_third_are_recognised(make):
    files = [make(n) for n in range(1, 8)]
    assert read(files, True) == (read(files, False)[0], 4)


def test_real_files_give_the_same_rows(corpus):
    recognised = 0
    for path in sorted((corpus / "quakeml").iterdir()):
        if path.stat().st_size < 40_000:
            rows, count = read([path.read_bytes()] * 4, True)
            assert rows == read([path.read_bytes()] * 4, False)[0], path.name
            recognised += count
    assert recognised > 5


@settings(max_examples=600)
@given(
    st.integers(-130, 260),
    st.sampled_from([*PIECES, quake("other"), '<comment id="smi:test/c"/>', dated(5).decode()]),
    st.booleans(),
)
@example(98, "_", False)
@pytest.mark.slow
def test_a_changed_wrapping_is_never_misread(position, added, learnt_from_it):
    odd = dated(4)[:position] + added.encode() + dated(4)[position:]
    files = [dated(1), dated(2), odd if learnt_from_it else dated(3), odd.replace(b"04T", b"06T").replace(b"g4", b"g6")]
    assert read(files, True)[0] == read(files, False)[0]
