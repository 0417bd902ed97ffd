"""The commands that need no archive."""

import sys
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from registry.cli import options
from registry.cli.declaring import Argument, Option
from registry.cli.output import complain, show_dicts, target, warn
from registry.errors import UnreadableError
from registry.findings import FindingRow, counted, row_of
from registry.formats.files.inputs import find_inputs, one_input
from registry.formats.files.spool import StrayError
from registry.formats.quakeml import convert as converting
from registry.formats.quakeml.check import documents as checking
from registry.formats.reading import reading
from registry.outputs import deliver

_COLUMNS = ("source", "line", "code", "count", "violation", "message", "remedy")


@options.command(reads=True)
def convert(
    file: options.File,
    to: Annotated[Literal["json", "quakeml"], Option(help="quakeml is 1.2 Bulletin.")],
    output: options.Output = None,
    **how: Any,
) -> None:
    """Convert a catalog in any format that `ingest` takes."""
    deliver(converting.convert(one_input(file), to, reading(**how)), target(output))


@options.command(reads=True)
def check(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Files, folders or patterns; - is standard input.")],
    every: Annotated[bool, Option("--all", help="A row for each finding, not for each code.")] = False,
    format: options.Format = "table",
    **how: Any,
) -> None:
    """Report what is wrong or doubtful in catalogs and StationXML. The status is 1 if one is unreadable or invalid."""
    failed, told = False, reading(**how)

    def rows() -> Iterator[dict[str, Any]]:
        nonlocal failed
        for document in find_inputs(files):
            try:
                found: Iterator[FindingRow] = map(row_of, checking.check(document, told))
                for row in found if every else counted(found):
                    failed = failed or bool(row.violation)
                    yield {name: getattr(row, name) for name in _COLUMNS}
            except UnreadableError as error:
                if isinstance(error, StrayError) and document.found:
                    warn(f"skipped {error}")
                else:
                    complain(error)
                    failed = True

    show_dicts(_COLUMNS, rows(), format)
    if failed:
        sys.stdout.flush()
        raise SystemExit(1)
