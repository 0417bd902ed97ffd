"""Ctrl-C, a worker that dies, and a file that changes while it is read."""

import os
import re
import signal
import sqlite3
from contextlib import closing

import pytest

from tests.samples import document, quake
from tests.upkeep.archives import bulletin, everything
from tests.upkeep.processes import finish, have_ended, needs_linux, state_of, wait_until, workers_of

COMMANDS = [("ingest", "other.xml"), ("rebuild",), ("verify", "--deep")]
# A shell that runs tests in the background has them ignore Ctrl-C.
HEARING = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"


@pytest.fixture(params=["forked", "spawned"])
def in_each_worker(request):
    """Gives a prelude that has a worker run `code` in place of each task, with its answer half written."""

    def prelude(code):
        another_thread = "threading.Thread(target=threading.Event().wait, daemon=True).start()"
        return f"""{HEARING}
import os, threading
from registry.ingest import workers
{another_thread if request.param == "spawned" else ""}
def work(path):
    with open(path, "wb") as answer:
        answer.write(b"half")
    {code}
workers._work = work"""

    return prelude


@pytest.fixture
def before(archive, tmp_path):
    """The rows of an archive that is large enough for workers."""
    archive.ingest(bulletin("first", 20, 4_500_000), jobs=1)
    archive.close()
    (tmp_path / "other.xml").write_bytes(bulletin("other", 20, 4_600_000))
    return everything(archive.path)


def stopped_worker(process):
    return wait_until(lambda: next((pid for pid in workers_of(process) if state_of(pid) == "T"), None))


@pytest.mark.slow
@needs_linux
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_ctrl_c_does_not_wait_for_workers_and_leaves_none(before, archive, start, command, in_each_worker):
    prelude = in_each_worker("os.kill(os.getpid(), signal.SIGSTOP)")
    process = start(*command, "--jobs", 2, prelude=prelude, start_new_session=True)
    stopped_worker(process)
    workers = workers_of(process)
    os.killpg(process.pid, signal.SIGINT)
    finish(process, 130)
    assert len(workers) >= 2
    wait_until(lambda: have_ended(workers))  # Among them may be loky's helpers, which end after their parent.
    assert everything(archive.path) == before


@pytest.mark.slow
@needs_linux
def test_ctrl_c_ends_the_wait_for_another_writer(before, archive, start):
    telling = "import time; sleep = time.sleep; time.sleep = lambda s: (print('waiting', flush=True), sleep(s))"
    with closing(sqlite3.connect(archive.path)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        process = start("ingest", "other.xml", "--jobs", 1, prelude=f"{HEARING}\n{telling}")
        assert process.stdout.readline() == b"waiting\n"
        process.send_signal(signal.SIGINT)
        finish(process, 130)
    assert everything(archive.path) == before


@pytest.mark.slow
@needs_linux
@pytest.mark.parametrize("check", ["complaints", "chain_breaks"], ids=["in a thread", "in the main thread"])
def test_ctrl_c_ends_a_long_statement(path, start, check):
    endless = f"""{HEARING}
import os, queue, threading, time
from registry.store import integrity
begun = queue.SimpleQueue()
def press_ctrl_c():
    begun.get()
    time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGINT)
def endless(connection):
    threading.Thread(target=press_ctrl_c).start()
    connection.create_function("tell", 1, begun.put)  # It is no Python code, so the signal is never raised in it.
    connection.execute("WITH RECURSIVE n (i) AS (SELECT tell(1) UNION ALL SELECT i FROM n) SELECT count(*) FROM n")
integrity.{check} = endless
"""
    assert finish(start("verify", prelude=endless), 130)[0] == ""


@pytest.mark.slow
@needs_linux
def test_ctrl_c_ends_a_statement_that_a_thread_has_yet_to_begin(path, start):
    late = f"""{HEARING}
import os, time
from registry.store import integrity
def late(connection):
    time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.5)
    connection.execute("WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n")
integrity.complaints = late
"""
    assert finish(start("verify", prelude=late), 130)[0] == ""


@pytest.mark.slow
@needs_linux
@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_a_worker_that_dies_gives_an_error(before, archive, start, command, in_each_worker):
    prelude = in_each_worker("os.kill(os.getpid(), signal.SIGKILL)")
    _, err = finish(start(*command, "--jobs", 2, prelude=prelude), 1)
    assert "a worker process died" in err
    assert everything(archive.path) == before


@pytest.mark.slow
@needs_linux
def test_busy_workers_end_with_a_killed_parent_and_leave_no_file(before, archive, start, tmp_path, in_each_worker):
    (scratch := tmp_path / "scratch").mkdir()
    prelude = in_each_worker("print('busy', flush=True), threading.Event().wait()")
    process = start("ingest", "other.xml", "--jobs", 2, prelude=f"{prelude}\nos.environ['TMPDIR'] = {str(scratch)!r}")
    assert process.stdout.readline().startswith(b"busy")
    workers = workers_of(process)
    assert os.listdir(scratch)
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_until(lambda: have_ended(workers))
    assert not os.listdir(scratch)
    assert everything(archive.path) == before


@pytest.mark.parametrize(
    "change",
    [
        lambda file: (file.seek(0, os.SEEK_END), file.write(b"\n")),
        lambda file: file.truncate(2_000_000),
        lambda file: (file.seek(1000), file.write(b"zz")),
        lambda file: (file.seek(2_400_000), file.write(b"zz")),
    ],
    ids=["grows", "shrinks", "behind-the-reader", "ahead-of-the-reader"],
)
def test_a_file_that_changes_while_it_is_read_is_refused_whole(archive, tmp_path, change):
    source = tmp_path / "growing.xml"
    source.write_bytes(bulletin("a", 20, 2_600_000))
    os.utime(source, (0, 0))  # The change must not fall into the same tick of the clock.
    pending = [change]

    def meddle(*_):
        with open(source, "r+b") as file:
            while pending:
                pending.pop()(file)

    changed, steady = archive.ingest(source, document(quake("steady")), progress=meddle, jobs=1)
    assert (changed.status, steady.status) == ("refused", "stored")
    assert re.search("growing.xml.*(changed while it was being read|is cut short)", changed.error)
    assert [row.id for row in archive.events()] == ["smi:test/steady"]
    assert not archive.verify(deep=True)
