"""Find the command that a line names, run it, and turn errors into messages."""

import io
import os
import sys
import warnings

from registry.cli.commands import command_named
from registry.cli.output import complain, warn
from registry.errors import RegistryError

QUICK = ("resolve", "ingest", "export")


def run(words: list[str]) -> None:
    _prepare_streams()
    warnings.showwarning = lambda message, *_: warn(str(message))
    try:
        if not _run_quickly(words):
            from registry.cli.app import app

            app(words, prog_name="qmlreg")
    except RegistryError as error:
        complain(error)
        sys.exit(error.exit_status)
    except MemoryError:
        warn("ran out of memory; what was reported as stored is safe. Try --jobs 1, or a machine with more")
        sys.exit(1)
    except OSError as error:
        warn(f"{error.filename or 'standard output'}: {error.strerror or error}")
        # Python would try once more to write what is left, and report that with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _run_quickly(words: list[str]) -> bool:
    if len(words) > 2 and words[0] == "--db":
        words = [words[2], *words[:2], *words[3:]]
    # On Windows, Typer also expands wildcards, as the shell does not.
    if not words or words[0] not in QUICK or os.name == "nt":
        return False
    from registry.cli.quick import arguments_for

    command = command_named(words[0])
    arguments = arguments_for(command, words[1:])
    if arguments is not None:
        command(**arguments)
    return arguments is not None


def _prepare_streams() -> None:
    """Write UTF-8 whatever the locale."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # PYTHONUNBUFFERED, which containers often set, would cost a system call for each event.
    if isinstance(raw := getattr(sys.stdout, "buffer", None), io.RawIOBase):
        buffer = io.BufferedWriter(raw, 2**16)
        sys.stdout = io.TextIOWrapper(buffer, "utf-8", "backslashreplace", line_buffering=raw.isatty())
