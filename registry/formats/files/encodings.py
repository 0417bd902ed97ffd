"""Turn a document's bytes into UTF-8, whatever they were saved as."""

import codecs
from collections.abc import Iterator
from functools import lru_cache
from typing import BinaryIO

from registry.errors import UnreadableError
from registry.limits import MIB

# UTF-32's marks begin like UTF-16's, so they come first.
_WIDE = (
    (b"\xff\xfe\0\0", "utf-32-le"),
    (b"\0\0\xfe\xff", "utf-32-be"),
    (b"\xff\xfe", "utf-16-le"),
    (b"\xfe\xff", "utf-16-be"),
)
_WIDE_WITHOUT_MARK = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_WESTERN = ("iso8859-1", "cp1252")


def _as_windows_1252(data: bytes) -> str:
    return data.decode("latin-1").translate(_WINDOWS_1252)


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return _as_windows_1252(error.object[error.start : error.end]), error.end


AS_WINDOWS_1252 = "qmlreg-windows-1252"
"""The error handler that reads bytes which are not UTF-8 as windows-1252."""
codecs.register_error(AS_WINDOWS_1252, _stray_bytes)


def is_utf8(stream: BinaryIO) -> bool:
    """Say whether the rest of a stream is sound UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while chunk := stream.read(MIB):
            decoder.decode(chunk)
    except UnicodeDecodeError:
        return False
    return True


def wide_encoding(head: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 codec that a document's first bytes betray, if any."""
    if b"\0" not in head[:4] and head[:1] not in (b"\xff", b"\xfe"):
        return None
    marked = next((name for mark, name in _WIDE if head.startswith(mark)), None)
    return marked or _WIDE_WITHOUT_MARK.get("".join("x" if byte else "0" for byte in head[:4]))


def transcode(stream: BinaryIO, encoding: str) -> Iterator[bytes]:
    """Yield a wide document as UTF-8 that starts with a byte order mark, which overrules its declaration."""
    decoder = codecs.getincrementaldecoder(encoding)()
    line, mark = 1, codecs.BOM_UTF8
    while True:
        chunk = stream.read(MIB)
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].decode(encoding, "ignore").count("\n")
            raise UnreadableError(f"is not sound {encoding.upper()}: {error.reason}", line=line) from None
        if not chunk:
            return
        line += text.count("\n")
        yield mark + text.encode()
        mark = b""


@lru_cache(maxsize=64)
def codec_for(declared: str) -> str:
    """Return the codec for a declared encoding; UTF-8 if it is unknown or cannot be true of ASCII markup."""
    try:
        name = codecs.lookup(declared).name
        return name if b"<a/>".decode(name, "replace") == "<a/>" else "utf-8"
    except (LookupError, ValueError):
        return "utf-8"


def to_utf8(data: bytes, declared: str) -> tuple[bytes, str | None]:
    """Return `data` as UTF-8, with a remark if it is not in the declared encoding."""
    if data.isascii():
        return data, None
    # Text in a one-byte encoding is next to never valid UTF-8 by chance; in Shift JIS or GBK it can be.
    one_byte = len(b"\xe4\xb8".decode(declared, "replace")) == 2
    for encoding in ("utf-8", declared) if one_byte else (declared, "utf-8"):
        try:
            text = _as_windows_1252(data) if encoding in _WESTERN else data.decode(encoding)
        except UnicodeError:
            continue
        remark = None if encoding == declared else f"declared as {declared} but read as UTF-8, which it is"
        return data if encoding == "utf-8" else text.encode(errors="replace"), remark
    remark = f"holds bytes that are not {declared}; they were read as windows-1252"
    return data.decode("utf-8", AS_WINDOWS_1252).encode(), remark
