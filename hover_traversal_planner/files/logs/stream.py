"""Opening a large file so that its reading can be followed."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

CHUNK_BYTES = 1 << 20


class _WatchedFile(io.FileIO):
    def __init__(self, path: Path, report: Callable[[int], None]) -> None:
        super().__init__(path)
        self._report = report

    def readinto(self, buffer: Any) -> int:
        self._report(self.tell())
        return super().readinto(buffer) or 0


def opened(path: Path, report: Callable[[int], None]) -> io.BufferedReader:
    """Open a file that tells `report` how many bytes have been read, now and then."""
    return io.BufferedReader(_WatchedFile(path, report), CHUNK_BYTES)
