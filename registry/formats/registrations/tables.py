"""Read registrations from CSV as spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, zip_longest

from registry.errors import UnreadableError
from registry.formats.registrations.terms import field_named

Pairs = list[tuple[str, object]]

SEPARATOR_LINE = re.compile(r'\s*"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_DELIMITERS = ",;\t|"
_LINES_ABOVE_HEADER = 50


def table_records(text: str) -> Iterator[tuple[str, int, Pairs]]:
    """Yield each row's name, its line, and its cells under their headings."""
    stated = SEPARATOR_LINE.match(text)
    header_line, delimiter = _find_header(text, stated[1] + _DELIMITERS if stated else _DELIMITERS)
    rows = _rows(text, delimiter, header_line)
    _, _, header = next(rows)
    for number, line, cells in rows:
        filled = [cell for cell in cells if cell]
        if not filled or filled == [name for name in header if name] or _is_remark(filled):
            continue
        pairs: Pairs = []
        for column, (name, cell) in enumerate(zip_longest(header, cells, fillvalue=""), 1):
            if name:
                pairs.append((name, cell))
            elif cell and not (column == 1 and cell.isdigit()):  # pandas and R number the rows there.
                cause = f"row {number} has {cell[:60]!r} in column {column}, which has no heading"
                raise UnreadableError(f"{cause}; name the column, or quote a value that holds {delimiter!r}", line=line)
        yield f"row {number}", line, pairs


def _is_remark(filled: list[str]) -> bool:
    return filled[0].startswith("#") and not any(cell.startswith(("smi:", "quakeml:")) for cell in filled)


def _find_header(text: str, delimiters: str) -> tuple[int, str]:
    """Return the line and delimiter that give an id column and the most other fields."""
    best, most = None, 0
    for number, line in enumerate(islice(io.StringIO(text), _LINES_ABOVE_HEADER), 1):
        if re.search(r"(?:smi|quakeml):\S+/", line) and best:
            break
        for delimiter in delimiters:
            names = [field_named(cell) for cell in line[:10_000].split(delimiter)]
            known = len(names) - names.count(None)
            if "id" in names and known > most:
                best, most = (number, delimiter), known
    if best is None:
        raise UnreadableError(
            "has no row of headings with a column `id`; registrations are TOML, JSON, or CSV that starts like id,title"
        )
    return best


def _rows(text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the row number that a spreadsheet shows, the line and the cells, from `first_line` on."""
    mark = re.escape(delimiter)
    # Strict reading reports a stray quote instead of swallowing rows, but it rejects padding after a quoted cell.
    padded = re.compile(rf'((?:^|(?<={mark})) *"[^"]*(?:""[^"]*)*") *', re.MULTILINE)
    body = padded.sub(r"\1", "".join(islice(io.StringIO(text), first_line - 1, None)))
    reader = csv.reader(io.StringIO(body), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = line = first_line
    try:
        for cells in reader:
            yield number, line, [cell.strip() for cell in cells]
            number, line = number + 1, first_line + reader.line_num
    except csv.Error as error:
        cause = f"row {number} cannot be read as CSV ({error}); look for a quotation mark without its partner"
        raise UnreadableError(cause, line=line) from None
