"""Reading text as people save it."""

import codecs
import io
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from hover_traversal_planner.model.errors import InputError

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFF_BYTES = 400
_STREAM_SNIFF_BYTES = 1_000_000
_LEGACY = "cp1252"
_WINDOWS_CHARACTERS = {
    byte: bytes([byte]).decode(_LEGACY, errors="ignore") or chr(byte) for byte in range(0x80, 0xA0)
}
"""Where that code page differs from Latin-1. The five bytes that it leaves out stand for
themselves, so that text in any other code page can be written back unharmed."""


def read_text(path: Path, limit_mb: int) -> str:
    """Return a file's text with newlines for line ends, whatever its encoding."""
    limit_bytes = limit_mb * 1_000_000
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > limit_bytes:
        raise InputError(f"the file is larger than the limit of {limit_mb} MB")
    encoding = _encoding(data, is_whole=True)
    if encoding == _LEGACY:
        text = data.decode("latin-1").translate(_WINDOWS_CHARACTERS)
    else:
        text = data.decode(encoding, errors="replace")
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError("this is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def encoded_like(original: bytes, text: str) -> bytes:
    """Return a text with a file's line ends, in its legacy code page if it has one, else UTF-8."""
    text = text.replace("\n", "\r\n") if b"\r" in original else text
    if _encoding(original, is_whole=True) == _LEGACY:
        as_bytes = {ord(character): byte for byte, character in _WINDOWS_CHARACTERS.items()}
        with suppress(UnicodeEncodeError):  # An escape in JSON can give any character.
            return text.translate(as_bytes).encode("latin-1")
    return text.encode()


def text_lines(file: io.BufferedReader, longest: int) -> Iterator[str]:
    """Yield the lines of a file that is too large to hold, each cut a little beyond a length."""
    head = file.read(_STREAM_SNIFF_BYTES)
    file.seek(0)
    encoding = _encoding(head, is_whole=len(head) < _STREAM_SNIFF_BYTES)
    if "\x00" in head.decode(encoding, errors="replace").rstrip("\x00\x1a"):
        raise InputError("this is not a text file")
    text = io.TextIOWrapper(file, encoding, errors="replace")
    try:
        while line := text.readline(longest + 2):
            yield line.strip("\n\x00\x1a\ufeff")
    finally:
        if not file.closed:
            text.detach()


def _encoding(data: bytes, is_whole: bool) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:_SNIFF_BYTES]
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return encoding
    try:
        codecs.utf_8_decode(data, "strict", is_whole)
    except UnicodeDecodeError:
        # Keys and numbers are ASCII in every legacy code page, so a wrong guess harms no figure.
        return _LEGACY
    return "utf-8"
