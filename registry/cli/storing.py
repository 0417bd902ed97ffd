"""The commands that read documents, to store them or only to check or convert them."""

import os
import re
import shlex
import signal
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Annotated, Any, Literal

import registry
from registry.archive import Archive
from registry.cli import options
from registry.cli.options import Argument, Option
from registry.cli.output import complain, progress_bar, say, show_dicts, target, warn
from registry.errors import UnreadableError
from registry.outputs import deliver
from registry.records import columns

Paths = Annotated[list[str], Argument(metavar="PATH...", help="Files, folders or patterns; - is standard input.")]
Prefer = Annotated[bool, Option("--prefer", help="Make these revisions current, until a newer one arrives.")]
_BRIEF = ("status", "new", "revised", "older", "unchanged", "findings", "sha256", "source")
_FINDING = ("source", "line", "code", "count", "violation", "message", "remedy")


@options.command(past=False, reads=True)
def ingest(
    archive: Archive,
    paths: Paths,
    picks: Annotated[
        list[str] | None, Option(metavar="FILE", help="The picks that name the table's events by an index.")
    ] = None,
    stations: Annotated[list[str] | None, Option(metavar="FILE", help="A list of stations with their places.")] = None,
    catalog: Annotated[str | None, Option(metavar="NAME", help="Keep them apart, in this catalog.")] = None,
    jobs: options.Jobs = None,
    prefer: Prefer = False,
    live: Annotated[
        bool, Option("--live", help="Take them as their source's latest word, whatever their dates.")
    ] = False,
    replaces: Annotated[
        str | None,
        Option(metavar="SHA256", help="It is that document's next edition; withdraw what it lacks."),
    ] = None,
    received: Annotated[str | None, Option(metavar="TIME", help="Back-date the receipts.")] = None,
    dry_run: options.DryRun = False,
    format: options.Format = "table",
    **how: Any,
) -> None:
    """Store QuakeML, StationXML and other catalogs. They may be inside gz, bz2, xz, zip and tar.

    Example: qmlreg ingest downloads/ 'bulletins/*.xml.gz'
    """
    is_default_db = archive.path == Archive().path
    kept: dict[str, object] = {
        "db": None if is_default_db else archive.path,
        "catalog": catalog,
        "as": how["as_"],
        "mint": how["mint"],
    }
    kept |= {"replaces": replaces, "received": received, "picks": picks, "stations": stations}
    kept |= {"prefer": prefer, "live": live, "dry-run": dry_run}
    reporting = _reporting(format, dry_run, partial(_with_command, kept))
    with reporting as report, progress_bar([*paths, *(picks or ()), *(stations or ())]) as progress:
        archive.ingest(
            paths,
            picks=picks,
            stations=stations,
            catalog=catalog,
            jobs=jobs,
            prefer=prefer,
            live=live,
            replaces=replaces,
            received=received,
            dry_run=dry_run,
            report=report,
            progress=progress,
            **how,
        )
    if dry_run:
        warn("this was a dry run: nothing was stored")


@options.command(past=False)
def register(
    archive: Archive,
    paths: Paths,
    prefer: Prefer = False,
    dry_run: options.DryRun = False,
    format: options.Format = "table",
) -> None:
    """Describe methods, models and institutions. Any resource that has no QuakeML will do, in TOML, JSON or CSV.

    Example: qmlreg register methods.csv
    """
    with _reporting(format) as report:
        for result in archive.register(paths, prefer=prefer, dry_run=dry_run):
            report(result)


@options.command(past=False, reads=True)
def watch(
    archive: Archive,
    folder: Annotated[str, Argument(metavar="FOLDER", help="It is watched with the folders below it.")],
    catalog: Annotated[str | None, Option(metavar="NAME", help="Keep its documents apart, in this catalog.")] = None,
    format: Annotated[Literal["table", "jsonl"], Option("--format", "-f", help="The form of the lines.")] = "table",
    **how: Any,
) -> None:
    """Ingest a folder, then each file that is written there. It runs until SIGTERM or Ctrl-C.

    Example: qmlreg watch /var/lib/seiscomp/export --catalog network
    """
    layouts: set[str] = set()

    def report(result: "registry.Ingested") -> None:
        # At each start, most files are unchanged or are no catalogs.
        if result.status in ("stored", "refused") or result.reason or result.repaired or result.warnings:
            _say_how_read(result, layouts)
            _remark_on(result)
            if format == "jsonl":
                show_dicts((), [vars(result)], format)
            elif result.status == "stored":
                say(f"stored {result.source}: {result.new} new, {result.revised} revised, {result.older} older")
            sys.stdout.flush()

    # As Ctrl-C does, it rolls back a large file that is half read, and ends a wait for another writer.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        archive.watch(folder, catalog=catalog, report=report, **how)
    warn(f"stopped watching {folder}")


@options.command(reads=True)
def convert(
    file: options.File,
    to: Annotated[Literal["json", "quakeml"], Option(help="quakeml is 1.2 Bulletin.")],
    output: options.Output = None,
    jobs: options.Jobs = None,
    **how: Any,
) -> None:
    """Convert a catalog in any format that `ingest` takes."""
    from registry.formats.files.inputs import one_input
    from registry.formats.quakeml import files as quakeml_files
    from registry.formats.reading import reading
    from registry.ingest.workers import Workers, job_count

    with Workers(job_count(jobs)) as workers:
        deliver(quakeml_files.convert(one_input(file), to, reading(**how), workers.spread), target(output))


@options.command(reads=True)
def check(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Files, folders or patterns; - is standard input.")],
    every: Annotated[bool, Option("--all", help="A row for each finding, not for each code.")] = False,
    jobs: options.Jobs = None,
    format: options.Format = "table",
    **how: Any,
) -> None:
    """Report what is wrong or doubtful in files, with no archive.

    They are catalogs or StationXML. The status is 1 if one is unreadable or invalid.
    """
    from registry.findings import FindingRow, counted, row_of
    from registry.formats.files.inputs import find_inputs
    from registry.formats.files.spool import StrayError
    from registry.formats.quakeml import checking
    from registry.formats.reading import reading
    from registry.ingest.workers import Workers, job_count

    told = reading(**how)
    workers = Workers(job_count(jobs))
    failed = False

    def rows() -> Iterator[dict[str, Any]]:
        nonlocal failed
        for document in find_inputs(files):
            try:
                found: Iterator[FindingRow] = map(row_of, checking.check(document, told, workers.spread))
                for row in found if every else counted(found):
                    failed = failed or bool(row.violation)
                    yield {name: getattr(row, name) for name in _FINDING}
            except UnreadableError as error:
                if isinstance(error, StrayError) and document.found:
                    warn(f"skipped {error}")
                else:
                    complain(error)
                    failed = True

    with workers:
        show_dicts(_FINDING, rows(), format)
    if failed:
        sys.stdout.flush()
        raise SystemExit(1)


def _with_command(kept: dict[str, object], result: "registry.Ingested") -> str | None:
    """Return a result's error. Options that end it become a command for that one file, with the `kept` ones."""
    advice = re.fullmatch(r"(.*\n  [^\n]*?, )give (--[^\n]*)", result.error or "", re.DOTALL)
    is_piped = result.source == "standard input"
    if not (advice and (is_piped or os.path.isfile(result.source))):
        return result.error
    file = f"./{result.source}" if result.source.startswith("-") else result.source
    arguments = ["qmlreg", "ingest", "-" if is_piped else file]
    for name, given in kept.items():
        for value in filter(None, given if isinstance(given, list) else [given]):
            arguments += [f"--{name}"] if value is True else [f"--{name}", str(value)]
    return f"{advice[1]}run: {shlex.join(arguments)} {advice[2]}"


def _say_how_read(result: "registry.Ingested", said: set[str]) -> None:
    """Print how a table of no known producer was read, unless one with the same layout has been."""
    for summary in result.summaries:
        layout = repr([summary[label] for label in ("time", "place", "depth", "magnitude")])
        if layout not in said:
            said.add(layout)
            lines = "".join(f"\n  {label:12} {text}" for label, text in summary.items())
            warn(f"{result.source} is read like this:{lines}")


def _remark_on(result: "registry.Ingested") -> None:
    """Print why a document was refused, and its warnings."""
    if result.error:
        warn(f"refused {result.error}")
    for remark in filter(None, (*result.warnings, result.reason)):
        warn(f"{result.source}: {remark}")
    if result.repaired:
        warn(f"repaired the archive's copy of {result.source}")


@contextmanager
def _reporting(
    format: str, explains: bool = False, error_of: Callable[["registry.Ingested"], str | None] | None = None
) -> Iterator[Callable[["registry.Ingested"], None]]:
    """Print a row for each document, and end with status 1 if any was refused or there was none."""
    import pickle
    import tempfile

    seen: Counter[str] = Counter()
    layouts: set[str] = set()
    # The rows wait until the end, so that they do not mix with the progress bar. There may be millions.
    with tempfile.SpooledTemporaryFile(2**20) as waiting:

        def report(result: "registry.Ingested") -> None:
            seen[result.status] += 1
            if result.status == "skipped":
                warn(f"skipped {result.source}: {result.error}")
                return
            if explains and result.columns:
                width = max(map(len, result.columns))
                lines = (f"\n  {heading:{width}}  {meaning}" for heading, meaning in result.columns.items())
                warn(f"{result.source}: its columns are read like this:{''.join(lines)}")
            if error_of:
                result.error = error_of(result)
            _say_how_read(result, layouts)
            _remark_on(result)
            if format == "jsonl":
                show_dicts((), [vars(result)], format)
                sys.stdout.flush()
            else:
                pickle.dump(vars(result), waiting)

        def rows() -> Iterator[dict[str, Any]]:
            end = waiting.tell()
            waiting.seek(0)
            while waiting.tell() < end:
                row = pickle.load(waiting)
                if format == "table" and row["sha256"]:
                    row["sha256"] = row["sha256"][:12]
                yield row

        try:
            yield report
        finally:
            # What was stored before a failure or Ctrl-C is reported all the same.
            if waiting.tell():
                show_dicts(columns(registry.Ingested), rows(), format, _BRIEF)
    if seen.total() == seen["skipped"]:
        warn("found no document to read")
        raise SystemExit(1)
    if seen["refused"]:
        raise SystemExit(1)
