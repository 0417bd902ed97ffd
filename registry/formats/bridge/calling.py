"""Have ObsPy read some bytes, whatever it prints, warns of or raises."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from registry import times
from registry.errors import UnreadableError
from registry.findings import Finding
from registry.formats.conversions import Conversion
from registry.formats.files.spool import Input
from registry.formats.lines import Line, Misread, Reporter
from registry.formats.xml.parsing import Element
from registry.limits import MIB, OBSPY_BYTES


def whole_file(document: Input) -> bytes:
    """Return a document's bytes, if it is small enough for ObsPy."""
    if document.size > OBSPY_BYTES:
        raise UnreadableError(f"is over {OBSPY_BYTES // MIB} MiB, which is the limit for a file that ObsPy reads whole")
    return b"".join(document.chunks())


def doubt_the_end(last: Line, reporter: Reporter) -> None:
    """Note a last line with no end. ObsPy reads as far as a file goes, and nothing else betrays a cut."""
    if not last.ended and last.text != "STOP":
        reporter.note("doubtful-reading", "the last line has no line end; the file may be cut short", last)


@contextmanager
def guarded(conversion: Conversion, line: int | None = None) -> Iterator[None]:
    """Turn ObsPy's warnings into findings, and its errors, which are of any class, into Misread."""
    with warnings.catch_warnings(record=True) as caught, redirect_stdout(io.StringIO()):
        warnings.simplefilter("always")
        try:
            yield
        except (Misread, UnreadableError, MemoryError):
            raise
        except Exception as error:
            raise Misread(f"ObsPy fails on it: {_cause(error)}") from None
    for message in dict.fromkeys(_short(each.message) for each in caught if issubclass(each.category, UserWarning)):
        conversion.note(Finding("obspy-warning", message, line))


def read(function: Callable[..., Any], data: bytes, reader: str | None, **options: str) -> Any:
    """Call one of ObsPy's reading functions, by way of a file since some readers take nothing but a path."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "document")
        path.write_bytes(data)
        return function(str(path), format=reader, check_compression=False, **options)


def undate(root: Element, started: int) -> None:
    """Take out each time of creation since the reading `started`, which ObsPy put where the file had none."""
    for stamp in list(root.iter("{*}creationTime", "{*}CreationDate")):
        if started - times.SECOND <= (times.parse_time(stamp.text) or 0) <= times.now():
            remove(stamp)


def remove(element: Element) -> None:
    parent = element.getparent()
    assert parent is not None
    parent.remove(element)


def _cause(error: Exception) -> str:
    """Say what an error of ObsPy's means for the file. Many are Python's own, and speak only of ObsPy's code."""
    text = _short(error)
    if isinstance(error, KeyError):
        return f"an entry {text} is missing, or is not known to ObsPy"
    if text.startswith("Unknown format"):
        return "it has none of the formats that ObsPy knows"
    if isinstance(error, IndexError | StopIteration) or "values to unpack" in text:
        return "a line is missing, or has too few or too many fields"
    if not text or isinstance(error, AssertionError | AttributeError | NameError | TypeError):
        return "a line or a value that it needs is missing, or out of its place"
    return text


def require_all(counted: int, given: int, what: str) -> None:
    """Raise Misread if ObsPy has given fewer events, stations or channels than we have counted."""
    if given < counted:
        raise Misread(f"it holds {counted} {what}, of which ObsPy reads only {given}")


def _short(message: object) -> str:
    return " ".join(str(message).split())[:200]
