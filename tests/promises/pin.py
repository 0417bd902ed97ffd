"""Pin what a release promises: python -m tests.promises.pin [--format-only]

It pins the manual at HEAD, and writes two archives of the current format version if there are none yet: one with every
kind of decision, and one whose snapshots have every kind of entry, with its folder of plain files.
With --format-only it replaces those archives alone, which is right only while no release has the format.
"""

import argparse
import gzip
import json
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

from registry import Archive
from registry.archive import connections_of
from registry.remote import mirror
from registry.store.schema import FORMAT_VERSION
from tests.promises import format_2, surface
from tests.samples import document, quake
from tests.upkeep.archives import answers, curate

PINNED = Path(__file__).parent / "pinned"


def archive_file(version):
    return PINNED / f"format-{version}.db.gz"


def answers_file(version):
    return PINNED / f"format-{version}.json.gz"


def _pin_archive():
    warnings.simplefilter("ignore", UserWarning)  # The archives have doubtful cases on purpose.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "catalog.db")
        with Archive(path) as archive:
            curate(archive)
            mirror.save_checkpoint(
                connections_of(archive).writer(), "https://example.org/fdsnws/event/1/", mirror.Checkpoint(0)
            )
            for name, size in (("a.xml", 1), ("b.xml", 2), ("a.xml", 2), ("b.xml", 1)):
                Path(folder, name).write_bytes(document(quake("moved", size=size)))
                with chdir(folder):
                    archive.ingest(name)
            archive.edit("smi:test/moved", type="quarry blast", reason="a test", author="analyst")
            archive.snapshot("pinned")
            expected = json.dumps(answers(archive), indent=1, ensure_ascii=False)
        archive_file(FORMAT_VERSION).write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        answers_file(FORMAT_VERSION).write_bytes(gzip.compress(expected.encode(), mtime=0))
    format_2.pack(format_2.WRITTEN["curated"], PINNED / f"format-{FORMAT_VERSION}.tar.xz")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--format-only", action="store_true", help="replace the archive of the unreleased format")
    if parser.parse_args().format_only:
        _pin_archive()
        return
    surface.pin()
    if not archive_file(FORMAT_VERSION).exists():
        _pin_archive()


if __name__ == "__main__":
    main()
