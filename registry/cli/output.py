"""Print rows to standard output, and remarks and progress to standard error."""

import glob
import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import IO, TYPE_CHECKING, Any, TextIO

from registry.errors import AmbiguousError, NotFoundError, RegistryError
from registry.records import as_dict, as_text, csv_lines, plain, printable

if TYPE_CHECKING:
    from registry.results import Rows
_SAMPLE = 200


class _Unread(io.FileIO):
    """A pipe that swallows what is written to it once its reader has gone."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return len(data)


def outlasting_its_reader(stream: TextIO) -> TextIO:
    """Return a standard stream, in such a form that the command goes on if nobody reads it any more."""
    if not isinstance(getattr(stream, "buffer", None), io.BufferedWriter | io.FileIO) or stream.isatty():
        return stream
    buffer = io.BufferedWriter(_Unread(os.dup(stream.fileno()), "w"))
    return io.TextIOWrapper(buffer, stream.encoding, stream.errors, line_buffering=stream is sys.stderr)


def say(text: str) -> None:
    print(printable(text))


def warn(text: str) -> None:
    print(f"qmlreg: {printable(text)}", file=sys.stderr)


def complain(error: RegistryError) -> None:
    lines = [str(error)]
    if isinstance(error, AmbiguousError):
        lines += (f"  {each if isinstance(each, str) else each.label()}" for each in error.candidates)
    elif isinstance(error, NotFoundError) and error.suggestions:
        lines = [f"{error}. Did you mean:", *(f"  {each}" for each in error.suggestions)]
    warn("\n".join(lines))


def target(output: str | None) -> str | IO[bytes]:
    return sys.stdout.buffer if output in (None, "-") else str(output)


def show(rows: "Rows[Any]", format: str, brief: Sequence[str] | None = None) -> None:
    """Print a result. `brief` are the columns that a table has room for."""
    show_dicts(rows.columns, map(as_dict, rows), format, brief)


def show_dicts(
    names: Sequence[str], rows: Iterable[Mapping[str, Any]], format: str, brief: Sequence[str] | None = None
) -> None:
    # Whatever refuses the query does so before anything is printed.
    rows = iter(rows)
    rows = chain(list(islice(rows, 1)), rows)
    write = sys.stdout.write
    if format == "table":
        _table(brief or names, rows)
    elif format == "csv":
        sys.stdout.buffer.writelines(csv_lines(names, rows))
    else:
        encode = json.JSONEncoder(ensure_ascii=False, default=plain).encode
        separator = "[\n"
        for row in rows:
            write(f"{encode(row)}\n" if format == "jsonl" else separator + encode(row))
            separator = ",\n"
        write("" if format == "jsonl" else "[]\n" if separator == "[\n" else "\n]\n")


def show_one(row: Mapping[str, Any], format: str) -> None:
    """Print a single record: as a table, a field to a line."""
    if format == "table":
        width = max(map(len, row))
        for name, value in row.items():
            say(f"{name:<{width}}  {as_text(value)}".rstrip())
    elif format == "json":
        print(json.dumps(row, ensure_ascii=False, default=plain, indent=2))
    else:
        show_dicts(list(row), [row], format)


def _table(names: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    """Print rows in aligned columns, a page at a time, so that a long result still streams.

    The first page sets the widths. A later one that needs another column starts under new headings.
    """
    rows = iter(rows)
    shown: list[str] = []
    widths: list[int] = []
    while (page := list(islice(rows, _SAMPLE))) or not shown:
        needed = _with_telling_columns(shown or names, page)
        lines = [[as_text(row.get(name)) for name in needed] for row in page]
        if needed != shown:
            if shown:
                say("")
            shown = needed
            lines.insert(0, shown)
            widths = [min(70, max(map(len, column))) for column in zip(*lines, strict=True)]
        for line in lines:
            say("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
        if not page:
            return


def _with_telling_columns(names: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Add the columns without which these rows would mislead."""
    needed = list(names)
    # Without their catalogs, two reports under one id would look alike.
    for name in ("catalog", "other_catalog"):
        if name not in needed and any(row.get(name) for row in rows):
            needed.append(name)
    # Nor must what is rejected look like the rest.
    if "evaluation_status" not in needed and any(row.get("evaluation_status") == "rejected" for row in rows):
        needed.insert(0, "evaluation_status")
    return needed


@contextmanager
def progress_bar(paths: Iterable[str]) -> Iterator[Callable[[str, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        total, done = sum(map(_size, paths)), 0
        task = bar.add_task("", total=total or None)

        def advance(name: str, size: int) -> None:
            nonlocal done
            done += size
            # Compressed input comes to more than its size on disk.
            bar.tasks[0].total = total if done <= total else None
            bar.update(task, completed=done, description=printable(os.path.basename(name))[-40:])

        yield advance


@contextmanager
def upgrading(path: str) -> Iterator[Callable[[str, int], None] | None]:
    warn(f"{path} was written by another release, and is being brought up to date; this takes as long as a rebuild")
    with progress_bar([]) as progress:
        yield progress


def _size(pattern: str) -> int:
    total = 0
    for path in [pattern] if os.path.exists(pattern) else glob.iglob(pattern, recursive=True):
        below = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
        for file in below if os.path.isdir(path) else [path]:
            with suppress(OSError):
                total += os.path.getsize(file)
    return total
