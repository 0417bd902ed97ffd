"""docs/file-format.md is true: its recipes work, and it names every table and decision."""

import hashlib
import json
import os
import re
import shutil
import subprocess

import pytest

from registry.history.decisions import FIELDS
from registry.index import schema
from registry.store.schema import FORMAT_VERSION, LASTING
from tests.conftest import CHECKOUT
from tests.promises import format_1
from tests.samples import document, quake
from tests.upkeep.archives import bulletin

PAGE = (CHECKOUT / "docs/file-format.md").read_text(encoding="utf-8")
FINDING, *RESTORING = re.findall(r"```sh\n(.*?)```", PAGE, re.S)
ACCENTED = document(quake("a", "<description><text>Zürich</text></description>")).decode()
CONTENTS = {
    "many-blocks": bulletin("a", 40, 1_200_000),
    "utf-16": ACCENTED.replace("UTF-8", "UTF-16").encode("utf-16"),
    "latin-1-crlf": ACCENTED.replace("UTF-8", "ISO-8859-1").replace("\n", "\r\n").encode("latin-1"),
    "not-compressed": b"<quakeml/>",
}


@pytest.fixture
def shell(tmp_path):
    if not shutil.which("sqlite3"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the sqlite3 shell")

    def run(recipe, **variables):
        environment = os.environ | variables
        return subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, env=environment, capture_output=True, check=True)

    return run


@pytest.mark.parametrize("name", CONTENTS)
@pytest.mark.parametrize("recipe", [0, 1], ids=["at-once", "in-parts"])
def test_the_sqlite3_shell_alone_restores_a_document(archive, shell, tmp_path, recipe, name):
    archive.ingest(bulletin("other", 3), name="other")
    archive.ingest(CONTENTS[name], name=name)
    archive.close()
    hashes = dict(line.split("|")[::-1] for line in shell(FINDING).stdout.decode().splitlines())
    shell(RESTORING[recipe], SHA256=hashes[name])
    assert (tmp_path / "restored.xml").read_bytes() == CONTENTS[name]


def test_the_worked_example_gives_the_content_hash(archive):
    element, strings = re.search(r"For `(<event.*?)` the list is\s+`(.*?)`", PAGE).groups()
    archive.ingest(document(element))
    content = hashlib.sha256("\0".join(json.loads(strings)).encode()).hexdigest()
    assert archive.resolve("smi:a/b").sha256 == content
    assert archive.snapshot("one").digest == hashlib.sha256(f"{content}\n".encode()).hexdigest()


def test_the_page_names_every_table_and_decision():
    tables = [*LASTING, *(name for _, name in schema.derived_objects())]
    details = [name for fields in FIELDS.values() for name in fields]
    assert [name for name in (*tables, *FIELDS, *details) if f"`{name}`" not in PAGE] == []
    assert f"The format version: {FORMAT_VERSION} " in PAGE


@pytest.mark.parametrize("upgraded", [False, True])
def test_the_same_recipe_restores_every_document_of_an_archive_of_format_1(archive, shell, tmp_path, upgraded):
    format_1.unpack("curated", archive.path)
    if upgraded:
        archive.upgrade()
        archive.close()
    hashes = {line.split("|")[0] for line in shell(FINDING).stdout.decode().splitlines()}
    assert len(hashes) > 20
    for sha256 in hashes:
        shell(RESTORING[0], SHA256=sha256)
        assert hashlib.sha256((tmp_path / "restored.xml").read_bytes()).hexdigest() == sha256
