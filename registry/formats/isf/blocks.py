"""Split an event's lines into blocks, and read their fixed columns."""

import re
from collections import Counter
from dataclasses import dataclass, field

from registry.formats.lines import Line, Misread, Reporter, is_number, real, whole
from registry.formats.quakeml.writing import comment, id_part

HEADINGS = re.compile(
    r"\s*(?:(?P<origins>Date\s+Time\s+Err\s+RMS\s+Latitude)|(?P<magnitudes>Magnitude\s+Err\s+Nsta)"
    r"|(?P<phases>Sta\s+Dist\s+EvAz)|(?P<other>Year\s+Volume|Effects\s+Loctyp|Net\s+Chan))",
    re.IGNORECASE,
)
_IN_NUMBER = frozenset("0123456789.-")


@dataclass
class Entry:
    """A line, with the comments below it."""

    line: Line
    comments: list[Line] = field(default_factory=list)

    def remarks(self) -> str:
        return "".join(comment(remark_of(each)) for each in self.comments)


@dataclass
class Block:
    kind: str
    """A group of HEADINGS, or `title` for what stands above the first of them."""
    heading: Entry
    entries: list[Entry] = field(default_factory=list)


def blocks_of(lines: list[Line]) -> list[Block]:
    last = Entry(lines[0])
    blocks = [Block("title", last)]
    for line in lines[1:]:
        if line.text.lstrip().startswith("("):
            last.comments.append(line)
            continue
        last = Entry(line)
        if heading := HEADINGS.match(line.text):
            blocks.append(Block(str(heading.lastgroup), last))
        else:
            blocks[-1].entries.append(last)
    return blocks


def remark_of(line: Line) -> str:
    """Return a comment without its brackets."""
    return line.text.lstrip()[1:].removesuffix(")").strip()


class Columns:
    """A line's fields, by their first and last columns, which the standard counts from 1."""

    def __init__(self, line: Line, reporter: Reporter) -> None:
        self.line = line
        self._text = f" {line.text.expandtabs():<200}"
        self._reporter = reporter

    def text(self, first: int, last: int | None = None) -> str:
        return self._text[first : (last or first) + 1].strip()

    def word(self, first: int) -> str:
        """Return an id. The standard allows it 8 columns, which agencies have outgrown."""
        return self._text[first:].split(None, 1)[0] if self.text(first, first + 7) else ""

    def digits(self, first: int, last: int) -> str:
        """Return what should be a number. It may spill into the blank column on either side."""
        text = self._text
        for edge, step in ((first, -1), (last, 1)):
            if text[edge + step] in _IN_NUMBER and text[edge] in _IN_NUMBER:
                if text[edge + 2 * step] in _IN_NUMBER:
                    raise Misread(f"a number runs over the edge of columns {first} to {last}")
                first, last = min(first, edge + step), max(last, edge + step)
        return text[first : last + 1].strip()

    def number(self, first: int, last: int) -> str | None:
        """Return a number that a line can do without. One that cannot be read, such as *****, is a finding."""
        text = self.digits(first, last)
        if text and not is_number(text):
            self._reporter.note("not-a-number", f"{text!r} in columns {first} to {last} is not a number", self.line)
            return None
        return text or None

    def required(self, first: int, last: int, name: str) -> str:
        return real(self.digits(first, last), name)

    def count(self, first: int, last: int) -> int | None:
        text = self.number(first, last)
        return None if text is None else whole(text, f"the count in columns {first} to {last}")


class Names:
    """Gives the parts of one event their ids, each once."""

    def __init__(self, event_id: str) -> None:
        self._event_id = event_id
        self._uses: Counter[str] = Counter()

    def new(self, kind: str, *codes: str) -> str:
        return self.once("/".join([self._event_id, kind, *(id_part(code) for code in codes if code)]))

    def once(self, public_id: str) -> str:
        self._uses[public_id] += 1
        # No part holds a semicolon, so a numbered id cannot meet one that the bulletin spelt itself.
        return public_id if self._uses[public_id] == 1 else f"{public_id};{self._uses[public_id]}"
