"""The command-line contract."""

import csv
import gzip
import hashlib
import io
import json
import os
import pty
import subprocess
import sys

import pytest
import typer

from registry import Archive
from registry.cli import app, running
from tests.conftest import CHECKOUT
from tests.samples import amplitude, document, event, quake, ref

EVENT_KEYS = "id time latitude longitude depth_km magnitude magnitude_type event_type agency region catalog origin_id"
ROWS = {
    "events": f"{EVENT_KEYS} magnitude_id mechanism_id",
    **dict.fromkeys(("origins", "magnitudes", "picks", "arrivals", "amplitudes", "station-magnitudes"), "id event"),
    "mechanisms": "id event",
    "history ev:tohoku-2011": "sha256 current",
    "changes --since first-release": "id change",
    "resolve ev:tohoku-2011": "id authority resource local kind event xml data",
    "products": "source type code status update_time properties",
    "documents": "sha256 source received catalog",
    "stations XX.EX01.*.BH?": "id network start latitude",
    "cited-by XX.EX01": "id element event",
    "search tohoku": "id kind title",
    "ids --kind origin": "id authority resource local kind",
    "authorities": "authority resources",
    "snapshot": "name digest citation",
    "link --dry-run": "id other evidence",
    "alias": "name prefix",
}
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(CHECKOUT)}


def rows(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


@pytest.mark.parametrize("line", ROWS)
def test_rows_come_in_every_format_with_their_keys(qmlreg, demo_path, line):
    def output(format):
        return qmlreg("--db", demo_path, *line.split(), "--format", format).stdout.decode()

    listed = json.loads(output("json"))
    assert listed and set(ROWS[line].split()) <= set(listed[0])
    assert [json.loads(each) for each in output("jsonl").splitlines()] == listed
    assert [list(each) for each in csv.DictReader(io.StringIO(output("csv")))] == [list(each) for each in listed]
    assert len(output("table").splitlines()) == len(listed) + 1


def test_ingest_reports_each_document_and_goes_on_after_a_refusal(qmlreg, tmp_path):
    good = document(quake("a"))
    (tmp_path / "in").mkdir()
    (tmp_path / "in/error.xml").write_text("<html><title>503</title></html>")
    (tmp_path / "in/notes.txt").write_text("to do")
    done = qmlreg("ingest", "in", "-", "absent.xml", "--format", "jsonl", input=gzip.compress(good), status=1)
    assert [(row["status"], row["new"]) for row in rows(done)] == [("refused", 0), ("stored", 1), ("refused", 0)]
    assert b"error.xml, line 1: is an HTML page" in done.stderr and b"skipped in/notes.txt" in done.stderr
    assert qmlreg("restore", hashlib.sha256(good).hexdigest()).stdout == good
    assert rows(qmlreg("events", "-f", "jsonl"))[0]["time"] == "2020-01-01T00:00:00.000000Z"


def test_diff_names_who_took_a_step_and_why(qmlreg):
    qmlreg("ingest", "-", input=document(quake("a")))
    qmlreg("withdraw", "smi:test/a", "--reason", "a false trigger", "--author", "analyst")
    assert qmlreg("diff", "smi:test/a").stdout.splitlines()[1:] == [b"by analyst: a false trigger", b"withdrawn"]


def test_exit_statuses(qmlreg, tmp_path):
    assert b"no archive here" in qmlreg("events", status=1).stderr
    assert not list(tmp_path.iterdir())
    qmlreg("ingest", "-", input=document(quake("a", amplitude("x", 1)), quake("b", amplitude("x", 2))))
    assert b"minlatitude" in qmlreg("events", "--minlatitude", "-91", status=2).stderr
    assert b"smi:test/a/origin" in qmlreg("resolve", "smi:test/a/orign", status=3).stderr
    ambiguous = qmlreg("resolve", "smi:test/x", status=4)
    assert not ambiguous.stdout and b"in smi:test/a" in ambiguous.stderr and b"in smi:test/b" in ambiguous.stderr
    for command in ("describe", "history", "diff"):
        assert b"in smi:test/b" in qmlreg(command, "smi:test/x", status=4).stderr
    assert len(rows(qmlreg("resolve", "smi:test/x", "--all", "--format", "jsonl"))) == 2
    bulk = qmlreg("resolve", "-", "-f", "jsonl", input=b"\xef\xbb\xbfsmi:test/a\r\n\nnothing\nsmi:test/b\n", status=3)
    assert [row["id"] for row in rows(bulk)] == ["smi:test/a", "smi:test/b"]


def test_expand_lists_what_is_missing_and_strict_fails(qmlreg):
    qmlreg("ingest", "-", input=document(quake("a")))
    short = document(event("a", ref("preferredOriginID", "a/origin"), ref("preferredMagnitudeID", "gone")))
    done = qmlreg("expand", "-", input=short)
    assert b"<latitude>" in done.stdout and b"line 4: magnitude smi:test/gone is not in the archive" in done.stderr
    assert not qmlreg("expand", "-", "--strict", input=short, status=3).stdout


def test_check_and_convert_need_no_archive_and_count_by_code(qmlreg, tmp_path):
    (tmp_path / "odd.xml").write_bytes(document(*(quake(f"e{n}", "<type>quake</type>") for n in range(300))))
    (row,) = rows(qmlreg("check", "odd.xml", "-f", "jsonl", status=1))
    assert (row["code"], row["count"], row["line"]) == ("unlisted-value", 300, 4)
    assert [
        each["code"] for each in rows(qmlreg("check", "-", "-f", "jsonl", input=document(quake("a", latitude=95))))
    ] == ["impossible-value"]
    as_json = qmlreg("convert", "odd.xml", "--to", "json").stdout
    assert [path.name for path in tmp_path.iterdir()] == ["odd.xml"]
    assert rows(qmlreg("ingest", "-", "-f", "jsonl", input=as_json))[0]["new"] == 300
    assert [(each["code"], each["count"]) for each in rows(qmlreg("findings", "--full", "-f", "jsonl"))] == [
        ("unlisted-value", 300)
    ]


def test_a_documents_text_cannot_steer_the_terminal(qmlreg):
    qmlreg("ingest", "-", input=document(quake("a", "<description><text>a&#155;2J&#8238;b</text></description>")))
    for line in ("events", "describe a", "search 2J"):
        assert "a\ufffd2J\ufffdb" in qmlreg(*line.split()).stdout.decode()


@pytest.fixture(scope="module")
def more_than_a_pipe_holds(tmp_path_factory):
    with Archive(tmp_path_factory.mktemp("large") / "catalog.db") as archive:
        archive.ingest(document(*(quake(f"e{n}") for n in range(3000))))
    return archive.path


@pytest.mark.parametrize("line", ["events", "export", "events --format csv", "resolve smi:test/catalog"])
def test_a_closed_pipe_ends_quietly(more_than_a_pipe_holds, line):
    command = [sys.executable, "-P", "-m", "registry", *line.split()]
    environment = {**ENVIRONMENT, "QMLREG_DB": more_than_a_pipe_holds}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=environment) as process:
        assert process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_the_progress_bar_shows_on_a_terminal_only(qmlreg, tmp_path):
    (tmp_path / "a.xml").write_bytes(document(quake("a")))
    assert qmlreg("ingest", "a.xml").stderr == b""
    ours, theirs = pty.openpty()
    command = [sys.executable, "-P", "-m", "registry", "ingest", "a.xml", "--db", "other.db"]
    environment = {**ENVIRONMENT, "TERM": "xterm"}
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs, cwd=tmp_path, env=environment, check=True)
    assert b"bytes" in os.read(ours, 65536)
    os.close(ours)
    os.close(theirs)


def test_the_demo_can_be_run_again_and_keeps_out_of_real_archives(qmlreg):
    first = qmlreg("demo").stdout
    assert b"<magnitude" in first and b"qmlreg --db demo.db serve" in first
    assert qmlreg("demo").stdout == first
    qmlreg("ingest", "-", input=document(quake("a")))
    assert b"holds other data" in qmlreg("demo", "--db", "catalog.db", status=2).stderr


@pytest.mark.parametrize("subject", ["event", "document"])
def test_a_withdrawal_and_its_undoing_record_their_authors(qmlreg, archive, monkeypatch, subject):
    monkeypatch.setenv("LOGNAME", "operator")
    (stored,) = archive.ingest(document(quake("a")))
    name = "smi:test/a" if subject == "event" else stored.sha256
    assert b"needs an author" in qmlreg("withdraw", name, "--reason", "noise", "--author", " ", status=2).stderr
    qmlreg("withdraw", name, "--reason", "noise", "--author", "duty analyst")
    qmlreg("withdraw", name, "--undo")
    decided = archive.db.query("SELECT detail FROM decisions ORDER BY seq")
    assert [json.loads(row["detail"])["author"] for row in decided] == ["duty analyst", "operator"]


@pytest.mark.parametrize(
    ("line", "is_quick"),
    [
        ("resolve a - b --all --in e --db x.db -f jsonl --as-of 2020-01-01", True),
        ("resolve --document a --kind --all", True),
        ("ingest a.xml --jobs 2 b.xml --prefer --catalog c --catalog d", True),
        ("export --minmag -1 --has-picks -o out.xml --format text", True),
        ("resolve", False),
        ("resolve a --format yaml", False),
        ("resolve a --db", False),
        ("resolve a --help", False),
        ("resolve -- -a", False),
        ("ingest a.xml --jobs two", False),
        ("export --agency a --agency b", True),
        ("events --limit 1 --with a,b --extra a>1", True),
        ("diff a 1 2", True),
        ("diff a 1 2 3", False),
        ("withdraw a --reason noise --undo", True),
        ("unlink", False),
        ("link --seconds 5", False),
        ("serve --port 70000", False),
        ("serve --host ::1", True),
        ("convert a.xml", False),
        ("export extra", False),
    ],
)
def test_a_line_that_is_read_quickly_means_what_it_means_to_typer(line, is_quick):
    name, *words = line.split()
    arguments = running.arguments_for(running.command_named(name), words)
    assert (arguments is not None) == is_quick
    if is_quick:
        parsed = typer.main.get_command(app.app).get_command(None, name).make_context(name, words).params
        assert arguments == {
            key: list(value) or None if isinstance(value, tuple) else value for key, value in parsed.items()
        }


@pytest.mark.parametrize("form", ["--format=xml", "--format=jsonl", "--document", "--original"])
def test_resolve_says_that_an_event_is_withdrawn(qmlreg, form):
    qmlreg("ingest", "-", input=document(quake("e")))
    qmlreg("withdraw", "smi:test/e", "--reason", "a glitch")
    said = qmlreg("resolve", "smi:test/e/origin", form).stderr.decode()
    assert said.startswith("qmlreg: smi:test/e/origin was withdrawn on 20") and said.endswith("Z: a glitch\n")


def test_stations_without_channels_are_pointed_to(qmlreg):
    qmlreg("ingest", "-", input=b"network,station,latitude,longitude,elevation\nXX,AAA,46.1,7.5,900\n")
    assert b"--level station" in qmlreg("stations").stderr
    assert b"XX.AAA" in qmlreg("stations", "--level", "station").stdout
    assert b"--level station" not in qmlreg("stations", "YY").stderr


def test_the_benchmarks_time_every_command():
    from registry.cli.commands import MODULES
    from tests.benchmarks import commands

    assert set(MODULES) - {*commands.ON_REQUEST, *(part.__name__ for part in commands.PARTS)} == set()
