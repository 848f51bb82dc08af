"""Reading text as people save it."""

import codecs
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
    text = _decode(data).rstrip("\x00\x1a").replace("\ufeff", "")
    if "\x00" in text:
        raise InputError("this is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:_SNIFF_BYTES]
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Keys and numbers are ASCII in every legacy code page, so a wrong guess harms no figure.
        return data.decode("cp1252", errors="replace")
