"""Open an archive file, and run transactions on it."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from math import inf

from registry.errors import GO_BACK, ArchiveError, RegistryError
from registry.limits import MIB
from registry.marks import is_archive, open_file
from registry.store import schema

Create = Callable[[sqlite3.Connection], None]
"""Makes the tables of a new archive."""

_OLDEST_SQLITE = (3, 37)
_IF_DAMAGED = f"`qmlreg verify` names the remedy; if it fails too, {GO_BACK}"
_QUOTING_THE_SCHEMA = (b"malformed database schema", b"no such ", b"unknown ", b"error in ", b"cannot join ")
"""How those of SQLite's messages start that Python cannot decode if a table's or a view's definition is garbled."""
_SILENT_WAIT_S = 2
_WRITER_CACHE_KIB = 32 * 1024
_LOG_BYTES = 4 * MIB
"""The size of the log at which a checkpoint is due. It is SQLite's own default of 1,000 pages."""


def connect(path: str, *, write: bool = False, create: Create | None = None) -> sqlite3.Connection:
    """Open the archive at `path`. One of an older format stays as it is, and so does a file that is something else."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise RegistryError(
            f"qmlreg needs SQLite {'.'.join(map(str, _OLDEST_SQLITE))} or later, and this Python has "
            f"{sqlite3.sqlite_version}; use a Python that brings its own, such as conda-forge's or `uv python install`"
        )
    with explained(path):
        _require_archive_or_room(path, may_create=create is not None)
        if write and not is_writable(path):
            raise ArchiveError(f"{path}: the archive or its folder is read-only; nothing was changed")
        connection = open_file(path, _mode(path))
        try:
            _require_readable_tables(connection, path, create)
            if write:
                _prepare_to_write(connection)
        except BaseException:
            connection.close()
            raise
        return connection


def is_writable(path: str) -> bool:
    folder = os.path.dirname(os.path.realpath(path))
    return os.access(folder, os.W_OK) and (not os.path.exists(path) or os.access(path, os.W_OK))


def _mode(path: str) -> str:
    """Return how SQLite is to open an archive."""
    # Even a reader asks for the right to write, so that it removes the -wal and -shm files as it leaves.
    if is_writable(path):
        return "mode=rwc"
    # One that may not write cannot make those files, and needs them only if a writer has. They lie by a link's target.
    return "mode=ro" if os.path.exists(f"{os.path.realpath(path)}-wal") else "immutable=1"


def _require_archive_or_room(path: str, may_create: bool) -> None:
    is_new = not os.path.exists(path) or (os.path.isfile(path) and os.path.getsize(path) == 0)
    if is_new and not may_create:
        raise ArchiveError(f"{path}: there is no archive here; name one with --db, or make it with `qmlreg ingest`")
    folder = os.path.dirname(os.path.realpath(path))
    if not os.path.isdir(folder):
        raise ArchiveError(f"{path}: the folder {folder} does not exist")
    try:
        if not is_new and not is_archive(path):
            raise ArchiveError(f"{path}: is not a qmlreg archive, and was left untouched; name another file with --db")
    except PermissionError as error:
        raise ArchiveError(f"{path}: {error.strerror}") from None


def _require_readable_tables(connection: sqlite3.Connection, path: str, create: Create | None) -> None:
    """Make the tables if the file is empty. Refuse those of a newer format, and a list of them that is garbled."""
    if not schema.version(connection):
        with transaction(connection):
            if not connection.execute("SELECT 1 FROM sqlite_schema").fetchone():
                if not create:
                    raise ArchiveError(f"{path}: there is no archive here yet")
                create(connection)
    version = schema.version(connection)
    if version > schema.FORMAT_VERSION:
        raise ArchiveError(
            f"{path}: has format version {version}, and this qmlreg reads up to {schema.FORMAT_VERSION}; "
            "upgrade quakeml-registry"
        )
    connection.execute("SELECT 1 FROM sqlite_schema LIMIT 0")  # Has SQLite parse the list.


def _prepare_to_write(connection: sqlite3.Connection) -> None:
    _when_free(connection, "PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA wal_autocheckpoint = 0")  # See `checkpoint_if_due`.
    connection.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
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


def checkpoint_if_due(connection: sqlite3.Connection, file: str) -> None:
    """Copy a log that has grown large into the archive's file, at a moment when nobody can write. Call it after COMMIT.

    SQLite's automatic checkpoint starts once the write lock is released. Before 3.51.3 it can then miss that another
    writer has begun the log anew, and that writer's pages are lost (https://sqlite.org/wal.html#walresetbug). So a
    second connection holds the write lock meanwhile, which readers do not wait for. The modes FULL and RESTART would
    not do, as they go on without that lock if it is taken. The checkpoint at close is safe as it is: SQLite makes it
    only under an exclusive lock on the file.
    """
    # All is stored already. If another writer has the lock or the disk is full, a later commit makes the checkpoint.
    with suppress(sqlite3.OperationalError, FileNotFoundError):
        # SQLite cuts the log back to this size whenever it begins it anew.
        if os.path.getsize(f"{file}-wal") > _LOG_BYTES:
            with closing(open_file(file, "mode=rw")) as guard:
                guard.execute("PRAGMA busy_timeout = 0")
                guard.execute("BEGIN IMMEDIATE")
                connection.execute("PRAGMA main.wal_checkpoint(PASSIVE)").fetchall()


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
    except UnicodeDecodeError as error:
        if not error.object.startswith(_QUOTING_THE_SCHEMA):
            raise
        raise ArchiveError(f"{path}: its list of tables is damaged; {_IF_DAMAGED}") from None
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        remedy = {
            sqlite3.SQLITE_FULL: "make room and run the command again; what was reported as stored is safe",
            sqlite3.SQLITE_IOERR: "the disk may be full or failing; what was reported as stored is safe",
            sqlite3.SQLITE_READONLY: "the archive or its folder is read-only",
            sqlite3.SQLITE_CANTOPEN: "check its permissions and those of its folder",
            sqlite3.SQLITE_CORRUPT: _IF_DAMAGED,
            sqlite3.SQLITE_BUSY: "another program holds it; try again",
        }.get(code, "`qmlreg verify` shows whether it is damaged")
        raise ArchiveError(f"{path}: {error}; {remedy}") from error
