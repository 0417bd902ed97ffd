"""Tell an archive's files from any others."""

import os
import sqlite3
from contextlib import closing

APPLICATION_ID = 0x514D4C52  # "QMLR"
SIDE_FILES = ("-wal", "-shm", "-journal")


def open_file(path: str, mode: str) -> sqlite3.Connection:
    """Connect to any path. `mode` is a parameter of SQLite's URIs, such as mode=ro."""
    absolute = os.fsencode(os.path.abspath(path).replace(os.sep, "/"))
    escaped = "".join(chr(byte) if byte < 128 and byte not in b"%?#" else f"%{byte:02X}" for byte in absolute)
    uri = f"file:///{escaped.lstrip('/')}?{mode}"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False, cached_statements=256)


def is_archive(path: str) -> bool:
    """Look through SQLite, since closing the file by other means would drop this process's locks on it.

    A file that may not be read raises PermissionError.
    """
    if not os.path.isfile(path):
        return False
    try:
        with closing(open_file(path, "immutable=1")) as probe:
            # A header that counts more pages than the file has is usual during a checkpoint.
            probe.execute("PRAGMA writable_schema = ON")
            return bool(probe.execute("PRAGMA application_id").fetchone()[0] == APPLICATION_ID)
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_CANTOPEN:
            raise PermissionError(13, "it cannot be read; check its permissions", path) from None
        return False


def archive_beside(path: str) -> str | None:
    """Return the archive for which SQLite keeps, or would keep, a file of this name."""
    return next((own for end in SIDE_FILES if path.endswith(end) and is_archive(own := path.removesuffix(end))), None)
