"""Show a progress bar, on a terminal only."""

import glob
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from registry.cli.output import printable, warn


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
