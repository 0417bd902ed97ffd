"""Open an archive file, and run transactions on it."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import inf

from registry.errors import GO_BACK, ArchiveError, RegistryError
from registry.marks import is_archive, open_file
from registry.store import schema

Create = Callable[[sqlite3.Connection], None]
"""Makes the tables of a new archive."""

_OLDEST_SQLITE = (3, 37)
_SILENT_WAIT_S = 2
_WRITER_CACHE_KIB = 32 * 1024


def connect(path: str, *, write: bool = False, create: Create | None = None) -> sqlite3.Connection:
    """Open the archive at `path`. One of an older format stays as it is, and so does a file that is something else."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise RegistryError(
            f"qmlreg needs SQLite {'.'.join(map(str, _OLDEST_SQLITE))} or later, and this Python has "
            f"{sqlite3.sqlite_version}; use a Python that brings its own, such as conda-forge's or `uv python install`"
        )
    with explained(path):
        is_new = not os.path.exists(path) or (os.path.isfile(path) and os.path.getsize(path) == 0)
        if is_new and not create:
            raise ArchiveError(f"{path}: there is no archive here; name one with --db, or make it with `qmlreg ingest`")
        real = os.path.realpath(path)  # SQLite keeps its -wal and -shm files beside a link's target.
        folder = os.path.dirname(real)
        if not os.path.isdir(folder):
            raise ArchiveError(f"{path}: the folder {folder} does not exist")
        if not is_new:
            _require_archive(path)
        writable = is_writable(path)
        if write and not writable:
            raise ArchiveError(f"{path}: the archive or its folder is read-only; nothing was changed")
        # A reader that may write removes the -wal and -shm files as it leaves. One that may not cannot
        # make them, and needs them only if a writer has.
        mode = "mode=rwc" if writable else "mode=ro" if os.path.exists(f"{real}-wal") else "immutable=1"
        connection = open_file(path, mode)
        try:
            _prepare(connection, path, write, create)
        except BaseException:
            connection.close()
            raise
        return connection


def is_writable(path: str) -> bool:
    folder = os.path.dirname(os.path.realpath(path))
    return os.access(folder, os.W_OK) and (not os.path.exists(path) or os.access(path, os.W_OK))


def _require_archive(path: str) -> None:
    try:
        if not is_archive(path):
            raise ArchiveError(f"{path}: is not a qmlreg archive, and was left untouched; name another file with --db")
    except PermissionError as error:
        raise ArchiveError(f"{path}: {error.strerror}") from None


def _prepare(connection: sqlite3.Connection, path: str, write: bool, create: Create | None) -> None:
    if not schema.version(connection):
        with transaction(connection):
            if not connection.execute("SELECT 1 FROM sqlite_schema").fetchone():
                if not create:
                    raise ArchiveError(f"{path}: there is no archive here yet")
                create(connection)
    if (found := schema.version(connection)) > schema.FORMAT_VERSION:
        raise ArchiveError(
            f"{path}: has format version {found}, and this qmlreg reads up to {schema.FORMAT_VERSION}; "
            "upgrade quakeml-registry"
        )
    try:
        connection.execute("SELECT 1 FROM sqlite_schema LIMIT 0")
    except UnicodeDecodeError:  # SQLite's message quotes the garbled text.
        raise ArchiveError(f"{path}: its list of tables is damaged; {GO_BACK}") from None
    if write:
        _when_free(connection, "PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")  # On macOS, a plain sync leaves data in the drive's cache.
        connection.execute(f"PRAGMA cache_size = -{_WRITER_CACHE_KIB}")


def _when_free(connection: sqlite3.Connection, statement: str) -> None:
    """Wait for another writer as long as it takes, in steps short enough for Ctrl-C to get through."""
    connection.execute("PRAGMA busy_timeout = 0")
    tell_at = time.monotonic() + _SILENT_WAIT_S
    try:
        while True:
            try:
                connection.execute(statement).fetchall()
                return
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY:
                    raise
                if time.monotonic() > tell_at:
                    import logging

                    logging.getLogger("registry").warning("waiting for another program that is writing to the archive")
                    tell_at = inf
                time.sleep(0.01)
    finally:
        connection.execute("PRAGMA busy_timeout = 5000")


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    """Write all or nothing. Inside another transaction this is a savepoint."""
    nested = connection.in_transaction
    if nested:
        connection.execute("SAVEPOINT inner")
    else:
        _when_free(connection, "BEGIN IMMEDIATE")
    try:
        yield
        connection.execute("RELEASE inner" if nested else "COMMIT")
    except BaseException:
        if connection.in_transaction:  # A full disk has already ended it.
            for statement in ("ROLLBACK TO inner", "RELEASE inner") if nested else ("ROLLBACK",):
                connection.execute(statement)
        raise


@contextmanager
def interruptible(connection: sqlite3.Connection) -> Iterator[None]:
    """Let Ctrl-C end a long statement. Python notices signals only while its own code runs."""
    connection.set_progress_handler(lambda: 0, 100_000)
    try:
        yield
    except sqlite3.OperationalError as error:
        if getattr(error, "sqlite_errorcode", 0) == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        raise
    finally:
        connection.set_progress_handler(None, 0)


@contextmanager
def explained(path: str) -> Iterator[None]:
    """Turn SQLite's errors into ones that name the archive and the remedy."""
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        remedy = {
            sqlite3.SQLITE_FULL: "make room and run the command again; what was reported as stored is safe",
            sqlite3.SQLITE_IOERR: "the disk may be full or failing; what was reported as stored is safe",
            sqlite3.SQLITE_READONLY: "the archive or its folder is read-only",
            sqlite3.SQLITE_CANTOPEN: "check its permissions and those of its folder",
            sqlite3.SQLITE_CORRUPT: f"`qmlreg verify` names the remedy; if it fails too, {GO_BACK}",
            sqlite3.SQLITE_BUSY: "another program holds it; try again",
        }.get(code, "`qmlreg verify` shows whether it is damaged")
        raise ArchiveError(f"{path}: {error}; {remedy}") from error
