"""Read a large JSON text one value at a time."""

import codecs
import json
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

from registry import limits
from registry.errors import UnreadableError
from registry.formats.files.encodings import AS_WINDOWS_1252

_CHUNK = 64 * 1024
# A value or a fault this near the end of what has been read may be a token that was cut in two.
_MARGIN = 32
_SPACE = re.compile(r"[ \t\r\n\ufeff]*")
_BROKEN_OFF = re.compile(r"""(?:"(?:[^"\\\n]|\\.)*+\\?|[\w.+-]*+)\s*""")
"""The start of a value, with nothing after it."""


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"the key {next(key for key in found if keys.count(key) > 1)!r} comes twice in one object")
    return found


class Scanner:
    """A cursor in a JSON text. It starts at the stream's beginning and holds only the value being read."""

    def __init__(self, stream: BinaryIO) -> None:
        stream.seek(0)
        self._encoding = json.detect_encoding(stream.read(4))
        stream.seek(0)
        self._stream = stream
        errors = AS_WINDOWS_1252 if self._encoding.startswith("utf-8") else "strict"
        self._bytes = codecs.getincrementaldecoder(self._encoding)(errors)
        self._decoder = json.JSONDecoder(object_pairs_hook=_unique)
        self._text, self._position, self._first_line, self._ended = "", 0, 1, False

    @property
    def line(self) -> int:
        return self._first_line + self._text.count("\n", 0, self._position)

    def peek(self) -> str:
        """Return the next character that is not white space, or "" at the end."""
        while True:
            space = _SPACE.match(self._text, self._position)
            self._position = space.end() if space else self._position
            if self._position < len(self._text) or self._ended:
                return self._text[self._position : self._position + 1]
            self._read_more()

    def value(self) -> Any:
        """Take the next value whole."""
        self.peek()
        while True:
            try:
                value, end = self._decoder.raw_decode(self._text, self._position)
            except json.JSONDecodeError as error:
                may_be_cut = error.pos + _MARGIN >= len(self._text) or error.msg.startswith("Unterminated")
                if self._ended or not may_be_cut:
                    self._position = error.pos
                    raise self._fault(error.msg.removesuffix(" at").lower()) from None
            except ValueError as error:
                raise self._fault(str(error).partition(";")[0]) from None
            except RecursionError:
                raise self._fault("it is nested too deeply") from None
            else:
                if self._ended or end + _MARGIN < len(self._text):
                    self._position = end
                    return value
            self._read_more()

    def keys(self) -> Iterator[str]:
        """Go through an object. The caller takes the value after each key."""
        seen = set()
        for _ in self._members("{", "}"):
            if self.peek() != '"':
                raise self._fault("expecting a key in double quotes")
            key = self.value()
            if key in seen:
                raise self._fault(f"the key {key!r} comes twice in one object")
            seen.add(key)
            self._take(":")
            yield key

    def items(self) -> Iterator[tuple[int, Any]]:
        """Go through a list, yielding each item with the line it starts on."""
        for _ in self._members("[", "]"):
            self.peek()
            # Dropping what is done keeps the counting of lines linear.
            self._forget()
            yield self.line, self.value()

    def finish(self) -> None:
        if self.peek():
            raise self._fault("more follows the first value; put several events in one list")

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._take(opening)
        if self.peek() != closing:
            yield
            while self.peek() == ",":
                self._position += 1
                yield
        self._take(closing)

    def _take(self, character: str) -> None:
        if self.peek() != character:
            raise self._fault(f"expecting {character!r}")
        self._position += 1

    def _fault(self, cause: str) -> UnreadableError:
        if self._ended and _BROKEN_OFF.fullmatch(self._text, self._position):
            return UnreadableError(f"is JSON that is cut short: {cause}", line=self.line)
        return UnreadableError(f"is not sound JSON: {cause}", line=self.line)

    def _forget(self) -> None:
        self._first_line, self._text, self._position = self.line, self._text[self._position :], 0

    def _read_more(self) -> None:
        self._forget()
        if len(self._text) > limits.UNIT_BYTES:
            cause = f"holds a value larger than {limits.UNIT_BYTES // limits.MIB} MiB, which is the limit"
            raise UnreadableError(cause, line=self.line)
        # Growing fourfold keeps the repeated decoding of a long value linear, and rare.
        chunk = self._stream.read(max(_CHUNK, min(3 * len(self._text), limits.UNIT_BYTES + 1 - len(self._text))))
        self._ended = not chunk
        try:
            self._text += self._bytes.decode(chunk, final=self._ended)
        except UnicodeDecodeError as error:
            line = self.line + self._text.count("\n") + error.object.count(b"\n", 0, error.start)
            raise UnreadableError(f"is not sound {self._encoding.upper()}: {error.reason}", line=line) from None
