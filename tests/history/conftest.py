from itertools import permutations

import pytest

from registry import Archive


@pytest.fixture
def in_every_order(tmp_path):
    def run(*documents):
        for number, order in enumerate(permutations(documents)):
            with Archive(tmp_path / f"{number}.db") as archive:
                if number % 2:
                    archive.ingest(*order)
                else:
                    for each in order:
                        archive.ingest(each)
                yield archive

    return run
