"""Print rows to standard output, and remarks and progress to standard error."""

import io
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import IO, TYPE_CHECKING, Any, TextIO, TypeVar

from registry.errors import AmbiguousError, NotFoundError, RegistryError
from registry.records import as_text, csv_lines, csv_of, json_of, json_text, plain, printable, values_of

if TYPE_CHECKING:
    from registry.results import Rows

_Row = TypeVar("_Row")
_SAMPLE = 200
_WIDEST = 70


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
    """Print a line of a result."""
    print(printable(text))


def warn(text: str) -> None:
    """Print a remark, which stays out of a redirected result."""
    print(f"qmlreg: {printable(text)}", file=sys.stderr)


def complain(error: RegistryError) -> None:
    """Print an error, with its candidates or suggestions."""
    lines = [str(error)]
    if isinstance(error, AmbiguousError):
        lines += [each if isinstance(each, str) else each.label() for each in error.candidates]
    elif isinstance(error, NotFoundError) and error.suggestions:
        lines = [f"{error}. Did you mean:", *error.suggestions]
    warn("\n  ".join(lines))


def target(output: str | None) -> str | IO[bytes]:
    """Return where --output says to write."""
    return sys.stdout.buffer if output in (None, "-") else str(output)


def discard_output() -> None:
    """Give up on standard output. Python would try once more to write what is left, and fail with a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def show(rows: "Rows[Any]", format: str, brief: Sequence[str] | None = None) -> None:
    """Print a result. `brief` are the columns that a table has room for, besides those that were asked for."""
    from registry.results import added_columns

    names = rows.columns
    values = values_of(rows, names)
    if format == "csv":
        sys.stdout.buffer.writelines(csv_of(names, _read_ahead(values)))
    elif format == "table":
        added = [name for name in added_columns(rows) if name != "mw_method"]
        _table([*brief, *added] if brief else names, (dict(zip(names, each, strict=True)) for each in values))
    else:
        _print_json(json_of(names, values), format)


def _read_ahead(rows: Iterable[_Row]) -> Iterator[_Row]:
    """Read the first row now, so that whatever refuses the query does so before anything is printed."""
    rows = iter(rows)
    return chain(list(islice(rows, 1)), rows)


def show_dicts(
    names: Sequence[str], rows: Iterable[Mapping[str, Any]], format: str, brief: Sequence[str] | None = None
) -> None:
    """Print rows that have the keys `names`."""
    rows = _read_ahead(rows)
    if format == "table":
        _table(brief or names, rows)
    elif format == "csv":
        sys.stdout.buffer.writelines(csv_lines(names, rows))
    else:
        _print_json(([json_text(row)] for row in rows), format)


def _print_json(pages: Iterable[list[str]], format: str) -> None:
    """Print pages of objects, as an array or as JSON Lines."""
    if format == "jsonl":
        sys.stdout.writelines("\n".join([*page, ""]) for page in pages)
        return
    separator = "[\n"
    for page in pages:
        sys.stdout.write(separator + ",\n".join(page))
        separator = ",\n"
    print("[]" if separator == "[\n" else "\n]")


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
            widths = [min(_WIDEST, max(map(len, column))) for column in zip(*lines, strict=True)]
        padded = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        sys.stdout.write("".join(f"{printable(line)}\n" for line in padded))
        if not page:
            return


def _with_telling_columns(names: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """Add the columns without which these rows would mislead."""
    needed = list(names)
    # Without their catalogs, two reports under one id would look alike.
    for name in ("catalog", "other_catalog"):
        if name not in needed and any(row.get(name) for row in rows):
            needed.append(name)
    if "reports" in needed and "report_catalogs" not in needed and any(map(_repeats_an_id, rows)):
        needed += ["report_catalogs", "magnitude_catalog"]
    # Nor must what is rejected look like the rest.
    if "evaluation_status" not in needed and any(row.get("evaluation_status") == "rejected" for row in rows):
        needed.insert(0, "evaluation_status")
    return needed


def _repeats_an_id(row: Mapping[str, Any]) -> bool:
    return "report_catalogs" in row and len(set(row["reports"])) < len(row["reports"])


@contextmanager
def progress_bar(paths: Iterable[str]) -> Iterator[Callable[[str, int], None] | None]:
    """Show how much of the files is read, on a terminal only. Give what a method takes as `progress`."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        total = sum(map(_size, paths))
        done = 0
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
    """Explain the wait while an older archive is upgraded unasked."""
    warn(f"{path} was written by another release, and is being brought up to date; this takes as long as a rebuild")
    with progress_bar([]) as progress:
        yield progress


def _size(pattern: str) -> int:
    """Return the bytes in a file, a folder, or all that a pattern matches."""
    import glob

    files = []
    for path in [pattern] if os.path.exists(pattern) else glob.iglob(pattern, recursive=True):
        if not os.path.isdir(path):
            files.append(path)
        for folder, _, names in os.walk(path):
            files += [os.path.join(folder, name) for name in names]
    total = 0
    for file in files:
        with suppress(OSError):
            total += os.path.getsize(file)
    return total
