"""Turn a document's bytes into UTF-8, whatever they were saved as.

Text is recoded whole before a converter sees it, and chardet tells its encoding. XML declares its own. It is stored
as it came and recoded a piece at a time, by fixed rules, since a rebuild must give the same revisions.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from registry.errors import UnreadableError
from registry.formats.files.spool import Input, spool_chunks

# UTF-32's marks begin like UTF-16's, so they come first.
_WIDE = (
    (b"\xff\xfe\0\0", "utf-32-le"),
    (b"\0\0\xfe\xff", "utf-32-be"),
    (b"\xff\xfe", "utf-16-le"),
    (b"\xfe\xff", "utf-16-be"),
)
_WIDE_WITHOUT_MARK = {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}

_CODE_PAGES = ("cp1252", "cp1254", "cp932", "gb18030")
"""Western, Turkish, Japanese and Chinese. With more to choose from, chardet takes a few Western names for those."""
_NOT_TURKISH = re.compile("[áíóúæÁÍÓÚÆ]".encode("cp1254"))
"""Icelandic's ð, ý and þ have the bytes of Turkish letters, so that a few names are told apart only by these."""
_WORD = re.compile(rb"[\x40-\xff]+")
"""No code page has a byte below 0x40, such as a digit or a comma, in an everyday character of two bytes."""
_SAMPLE_WORDS = 2000
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def text_as_utf8(document: Input) -> tuple[Input, str | None]:
    """Return a document of text in UTF-8, with a remark if its encoding had to be guessed."""
    document = wide_as_utf8(document)
    if _is_utf8(document.chunks()):
        return document, None
    encoding = _code_page(document.chunks())
    recoded = spool_chunks(document.name, _recoded(document.chunks(), encoding), document.found)
    return recoded, f"holds bytes that are not utf-8; they were read as {encoding}"


def head_as_utf8(head: bytes) -> bytes:
    """Return the first bytes of a document in UTF-8, unless they are binary."""
    if b"\0" in head[:1024] or _is_utf8([head]):
        return head
    return b"".join(_recoded([head], _code_page([head])))


def _is_utf8(chunks: Iterable[bytes]) -> bool:
    """Say whether bytes are UTF-8. They may stop inside a character."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for chunk in chunks:
            decoder.decode(chunk)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(chunks: Iterable[bytes]) -> str:
    """Ask chardet about the words that are not UTF-8. Shown whole rows, it is misled by their numbers."""
    import chardet

    words: dict[bytes, None] = {}
    for chunk in chunks:
        words |= {word: None for word in dict.fromkeys(_WORD.findall(chunk)) if not _is_utf8([word, b" "])}
        if len(words) > _SAMPLE_WORDS:
            break
    sample = b" ".join(words) + b"\n"
    code_pages = [each for each in _CODE_PAGES if each != "cp1254" or not _NOT_TURKISH.search(sample)]
    return chardet.detect(sample, include_encodings=code_pages, compat_names=False)["encoding"] or "cp1252"


def _recoded(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    if encoding == "cp1252":
        texts = codecs.iterdecode(chunks, "utf-8", _AS_WINDOWS_1252)  # Such rows are often added to a file in UTF-8.
    else:
        texts = codecs.iterdecode(chunks, encoding, "replace")
    return (text.encode() for text in texts)


def wide_encoding(head: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 codec that a document's first bytes betray, as in appendix F of XML 1.0."""
    marked = next((name for mark, name in _WIDE if head.startswith(mark)), None)
    return marked or _WIDE_WITHOUT_MARK.get("".join("x" if byte else "0" for byte in head[:4]))


def wide_as_utf8(document: Input) -> Input:
    """Return a document in UTF-16 or UTF-32 as UTF-8, and any other as it is."""
    with document.open() as stream:
        encoding = wide_encoding(stream.read(4))
    if encoding is None:
        return document
    return spool_chunks(document.name, _from_wide(document, encoding), document.found)


def _from_wide(document: Input, encoding: str) -> Iterator[bytes]:
    yield codecs.BOM_UTF8  # It overrules an XML declaration.
    line = 1
    try:
        for text in codecs.iterdecode(document.chunks(), encoding):
            line += text.count("\n")
            yield text.encode()
    except UnicodeDecodeError as error:
        line += error.object[: error.start].decode(encoding, "ignore").count("\n")
        raise UnreadableError(f"is not sound {encoding.upper()}: {error.reason}", document.name, line) from None


@lru_cache(maxsize=64)
def codec_for(declared: str) -> str:
    """Return the codec that XML declares; UTF-8 if it is unknown or cannot be true of ASCII markup."""
    try:
        name = codecs.lookup(declared).name
        return name if b"<a/>".decode(name, "replace") == "<a/>" else "utf-8"
    except (LookupError, ValueError):
        return "utf-8"


def to_utf8(data: bytes, declared: str) -> tuple[bytes, str | None]:
    """Return a piece of XML as UTF-8, with a remark if it is not in the declared encoding.

    lxml would refuse windows-1252 that is declared as UTF-8, and garble UTF-8 that is declared as Latin-1.
    """
    if data.isascii():
        return data, None
    # Text in a one-byte encoding is next to never valid UTF-8 by chance; in Shift JIS or GBK it can be.
    one_byte = len(b"\xe4\xb8".decode(declared, "replace")) == 2
    for encoding in ("utf-8", declared) if one_byte else (declared, "utf-8"):
        try:
            text = _as_windows_1252(data) if encoding in ("iso8859-1", "cp1252") else data.decode(encoding)
        except UnicodeError:
            continue
        remark = None if encoding == declared else f"declared as {declared} but read as UTF-8, which it is"
        return data if encoding == "utf-8" else text.encode(errors="replace"), remark
    remark = f"holds bytes that are not {declared}; they were read as windows-1252"
    return data.decode("utf-8", _AS_WINDOWS_1252).encode(), remark


def _as_windows_1252(data: bytes) -> str:
    """Decode as browsers do, to which every byte is a character."""
    return data.decode("latin-1").translate(_WINDOWS_1252)


def _stray_bytes(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return _as_windows_1252(error.object[error.start : error.end]), error.end


_AS_WINDOWS_1252 = "qmlreg-windows-1252"
"""The error handler that reads bytes which are not UTF-8 as windows-1252."""
codecs.register_error(_AS_WINDOWS_1252, _stray_bytes)
