"""Copy an archive into one verified file, and back."""

import os
import sqlite3
from contextlib import closing, suppress
from dataclasses import asdict

from registry.errors import ArchiveError, RegistryError, UsageError
from registry.marks import SIDE_FILES, is_archive, open_file
from registry.outputs import keep_access, require_no_side_file, work_folder, writing_to
from registry.store.connection import explained
from registry.store.store import Store
from registry.upkeep.holdings import Holdings, Recovery, holdings
from registry.upkeep.opening import open_as_found
from registry.upkeep.verifying import verify_contents

_PAGES_A_STEP = 4096


def backup(store: Store, path: str, overwrite: bool) -> Holdings:
    """Copy one state of the archive to `path`, which gets a sound copy or stays as it was."""
    final = os.path.realpath(path)
    with writing_to(path):
        _require_free(store, path, final, overwrite)
        with work_folder(os.path.dirname(final)) as folder:
            partial = os.path.join(folder, "copy.db")
            result = _sound_copy(store, partial, path)
            _require_free(store, path, final, overwrite)  # Copying may have taken hours.
            os.replace(partial, final)
    _sync_folder(os.path.dirname(final))
    return result


def recover(backup: str, path: str) -> Recovery:
    """Put a sound copy of a backup in an archive's place. The archive and its log are moved aside, not removed."""
    final = os.path.realpath(path)
    if not (os.path.isfile(backup) and os.access(backup, os.R_OK) and is_archive(backup)):
        raise ArchiveError(f"{backup}: is no archive that can be read; name a file that `qmlreg backup` wrote")
    with writing_to(path), closing(open_as_found(backup)) as store:
        require_no_side_file(path)
        if os.path.exists(final) and (os.path.samefile(final, backup) or not os.path.isfile(final)):
            raise UsageError(f"{path} is the backup itself, or no file; name the archive to replace with --db")
        with work_folder(os.path.dirname(final)) as folder:
            partial = os.path.join(folder, "copy.db")
            held = _sound_copy(store, partial, path)
            _require_unused(path, final)
            replaced = _move_aside(final)
            os.rename(partial, final)
    _sync_folder(os.path.dirname(final))
    return Recovery(**asdict(held), replaced=replaced)


def _move_aside(final: str) -> str | None:
    """Give an archive a new name and return it, or None if there is none. Its log goes too, or SQLite would play it."""
    endings = ("", *SIDE_FILES)
    aside = f"{final}.replaced"
    number = 1
    while any(os.path.lexists(aside + end) for end in endings):
        number += 1
        aside = f"{final}.replaced-{number}"
    present = [end for end in endings if os.path.exists(final + end)]
    for end in present:
        os.rename(final + end, aside + end)
    return aside if present else None


def _require_unused(path: str, final: str) -> None:
    """Refuse an archive that another program has open, and so holds a lock on. One too damaged to say is not."""
    try:
        with closing(open_file(final, "mode=rw")) as probe:
            probe.executescript("PRAGMA busy_timeout = 0; PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK")
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_BUSY:
            raise RegistryError(f"{path} is in use, and was left as it is; stop what has it open") from None


def _sound_copy(store: Store, partial: str, path: str) -> Holdings:
    """Copy a store to `partial`, with the permissions that suit `path`."""
    copy_pages(store, partial, path)
    with closing(open_as_found(partial)) as copy:
        for damage in verify_contents(copy):
            raise ArchiveError(
                f"{path}: was not written, as the copy is damaged ({damage.source or damage.part}: "
                f"{damage.problem}); run `qmlreg verify` on {store.path}"
            )
        result = holdings(copy)
    os.chmod(partial, os.stat(store.path).st_mode & 0o666 | 0o600)
    keep_access(os.path.realpath(path), partial)
    return result


def _require_free(store: Store, path: str, final: str, overwrite: bool) -> None:
    """Refuse a place for a backup where something would be lost. `final` is `path` with its links followed."""
    require_no_side_file(path)
    exists = os.path.exists(final)
    if exists and os.path.samefile(final, store.path):
        raise UsageError(f"{path} is the archive itself; write to another file")
    if exists and not os.path.isfile(final):
        raise UsageError(f"{path} is not a file; give the backup's own name, such as backup.db")
    if exists and not overwrite:
        raise RegistryError(f"{path} exists, and was left as it is; choose another name, or pass --overwrite")
    # SQLite would play another file's journal into the backup.
    for end in SIDE_FILES:
        if os.path.exists(final + end):
            raise RegistryError(f"{path} is in use, or a crash has left {final}{end} behind; choose another name")
    if is_archive(final) and _holds_more(final, store):
        raise UsageError(f"{path} is an archive that holds what {store.path} does not; write to another file")


def _holds_more(path: str, store: Store) -> bool:
    """Say whether a file is an archive of its own, and not a backup or an earlier state of the store."""
    with closing(open_file(path, "mode=rw" if os.access(path, os.W_OK) else "immutable=1")) as other:
        try:
            # A backup has no log until somebody writes to it.
            if other.execute("PRAGMA journal_mode").fetchone()[0] == "delete":
                return False
            for table, time in (("receipts", "received_us"), ("decisions", "decided_us")):
                last = other.execute(f"SELECT seq, {time} FROM {table} ORDER BY seq DESC LIMIT 1").fetchone()
                if last and not store.value(f"SELECT 1 FROM {table} WHERE seq = ? AND {time} = ?", last):
                    return True
        except sqlite3.DatabaseError:
            return True
    return False


def copy_pages(store: Store, partial: str, path: str) -> None:
    """Copy the archive to the file `partial`. Errors name `path`."""
    # One transaction spans the steps, or each commit of a running ingest would start the copy again.
    # The callback is there to let Ctrl-C through.
    with store.read_transaction(), explained(path), closing(sqlite3.connect(partial, isolation_level=None)) as copy:
        store.connection.backup(copy, pages=_PAGES_A_STEP, progress=lambda *_: None)
        copy.execute("PRAGMA journal_mode = DELETE")


def _sync_folder(folder: str) -> None:
    """Make the new name outlast a power cut, on the systems that let a folder be opened."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
