"""Read a large JSON text one value at a time, with ijson."""

import codecs
import json
import math
import re
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from typing import Any, BinaryIO

import ijson

from registry import limits
from registry.errors import UnreadableError

_CHUNK = 64 * 1024
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_WHOLE_TOKENS = re.compile(rf'(?s:.*\n)?(?:[^",]*+(?:{_STRING}|,))*+')

# ijson refuses the NaN and Infinity that Python writes, and the byte order mark inside joined files. It also garbles
# half of a surrogate pair, and crashes on an integer too long for `int`. So `_respell` gives it other text for these.
_NAN = Decimal("9e999999")
_STAND_INS = {"NaN": str(_NAN), "Infinity": "1e999", "\ufeff": " "}
_SIGNS = (*_STAND_INS, "\\ud", "\\uD")
_DIGITS_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_LONG_INTEGER = r"(?<![0-9.])[0-9]{4000,}+(?![.eE])"
_TO_RESPELL = re.compile("|".join([_STRING, _LONG_INTEGER, *_STAND_INS]))
_SURROGATE = re.compile("[\ud800-\udfff]")


class JsonCursor:
    """A place in a JSON text. It starts at the stream's beginning, and holds only the value that is being read.

    `next_kind` is ijson's name for what comes next, such as "start_map" or "start_array"; None at the end.
    `line` is the line on which that stands.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self.line = 1
        self.next_kind: str | None = None
        self._next_value: Any = None
        self._value_size = 0
        self._tokens = self._parse(stream)
        self._advance()

    def value(self) -> Any:
        """Take the next value whole, as `json.loads` would give it."""
        self._value_size = 0
        try:
            value = self._build(self.next_kind, self._next_value)
        except RecursionError:
            raise self._unsound("it is nested too deeply") from None
        self._advance()
        return value

    def keys(self) -> Iterator[str]:
        """Go through the object that comes next. The caller takes the value after each key."""
        if self.next_kind != "start_map":
            raise self._unsound("expecting '{'")
        self._advance()
        seen = set()
        while self.next_kind == "map_key":
            key = self.value()
            if key in seen:
                raise self._repeated(key)
            seen.add(key)
            yield key
        self._advance()

    def items(self) -> Iterator[tuple[int, Any]]:
        """Go through the list that comes next, yielding each item with the line on which it starts."""
        self._advance()
        while self.next_kind != "end_array":
            yield self.line, self.value()
        self._advance()

    def require_end(self) -> None:
        if self.next_kind:
            raise self._unsound("more follows the first value; put several events in one list")

    def _advance(self) -> None:
        self.next_kind, self._next_value = next(self._tokens, (None, None))

    def _build(self, kind: str | None, value: Any) -> Any:
        """Return the value that starts with a token. ijson's own builder would let a repeated key hide a value."""
        if kind == "start_map":
            members: dict[str, Any] = {}
            for kind, key in self._tokens:
                if kind == "end_map":
                    return members
                if key in members:
                    raise self._repeated(key)
                kind, value = next(self._tokens)
                members[key] = value if kind == "string" or kind == "null" else self._build(kind, value)
        if kind == "start_array":
            items: list[Any] = []
            for kind, item in self._tokens:
                if kind == "end_array":
                    return items
                items.append(self._build(kind, item))
        if type(value) is Decimal:
            return math.nan if value == _NAN else float(value)
        return value

    def _parse(self, stream: BinaryIO) -> Iterator[tuple[str | None, Any]]:
        """Yield ijson's tokens. It is given a line at a time, as it does not count lines itself."""
        tokens = ijson.sendable_list()
        parser = ijson.basic_parse_coro(tokens, multiple_values=True)
        for text in self._texts(stream):
            for line in _respell(text).encode().splitlines(keepends=True):
                try:
                    parser.send(line)
                except ijson.JSONError as error:
                    raise self._unsound(_cause(error)) from None
                except InvalidOperation:
                    raise self._unsound("a number's exponent is too large") from None
                yield from tokens
                tokens.clear()
                self.line += line.endswith(b"\n")
        try:
            parser.close()
        except (ijson.JSONError, InvalidOperation):
            raise self._cut_short() from None
        if '"' in text:  # After a whole value, ijson overlooks a string that never ends.
            raise self._cut_short()
        yield from tokens

    def _texts(self, stream: BinaryIO) -> Iterator[str]:
        """Yield the text in pieces that end between two tokens, and last whatever is left."""
        stream.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8-sig")("replace")
        rest = ""
        # Doubling keeps the work on a long string linear.
        while chunk := stream.read(max(_CHUNK, min(len(rest), limits.UNIT_BYTES - self._value_size))):
            self._require_room(len(chunk))
            text = rest + decoder.decode(chunk)
            whole = _WHOLE_TOKENS.match(text)
            assert whole is not None  # It matches the empty text too.
            rest = text[whole.end() :]
            yield whole[0]
        yield rest + decoder.decode(b"", final=True)

    def _require_room(self, size: int) -> None:
        if self._value_size > limits.UNIT_BYTES:
            cause = f"holds a value larger than {limits.UNIT_BYTES // limits.MIB} MiB, which is the limit"
            raise UnreadableError(cause, line=self.line)
        self._value_size += size

    def _repeated(self, key: str) -> UnreadableError:
        return self._unsound(f"the key {key!r} comes twice in one object")

    def _unsound(self, cause: str) -> UnreadableError:
        return UnreadableError(f"is not sound JSON: {cause}", line=self.line)

    def _cut_short(self) -> UnreadableError:
        return UnreadableError("is JSON that is cut short", line=self.line)


def _respell(text: str) -> str:
    has_long_number = b"0" * 4000 in text.encode().translate(_DIGITS_AS_ZEROS)
    if has_long_number or any(sign in text for sign in _SIGNS):
        return _TO_RESPELL.sub(_respell_token, text)
    return text


def _respell_token(match: re.Match[str]) -> str:
    token = match[0]
    if not token.startswith('"'):
        return _STAND_INS.get(token) or f"{token}.0"
    if "\\ud" not in token.lower():
        return token
    try:
        return json.dumps(_SURROGATE.sub("\ufffd", json.loads(token)))
    except ValueError:
        return token  # ijson will name its fault.


def _cause(error: Exception) -> str:
    """Return the first line of ijson's message. That is bytes where the text that it quotes splits a character."""
    message = error.args[0]
    if isinstance(message, bytes):
        message = message.decode(errors="replace")
    return str(message).splitlines()[0].rpartition("error: ")[2].removesuffix(".")
