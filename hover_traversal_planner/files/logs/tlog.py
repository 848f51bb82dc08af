"""The frames of a MAVLink telemetry log, as a ground station records it."""

import io
import re
import struct
from collections.abc import Callable, Container, Iterator

from hover_traversal_planner.files.logs.stream import CHUNK_BYTES
from hover_traversal_planner.flights.signals import Signals
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.telemetry.recorder import READ_IDS, signals_of

_FRAME_START = re.compile(rb"\x00[\x00-\x08].{6}[\xfd\xfe]", re.DOTALL)
"""A time in microseconds since 1970, and then the first byte of a frame of either version."""
_LONGEST_BYTES = 300
"""More than a time and the longest signed frame, of 280 bytes."""


def read(file: io.BufferedReader) -> Signals:
    """Return the signals of the first aircraft in a `.tlog`, or raise `InputError`."""
    return signals_of(messages(file, READ_IDS))


def messages(
    file: io.BufferedReader, wanted: Container[int], on_damage: Callable[[], None] = lambda: None
) -> Iterator[tuple[float, Message]]:
    """Yield the messages with some ids and their times, decoding no others.

    Damage is stepped over, and `on_damage` is called for it.
    """
    parser, data = mavlink.MAVLink(None), b""
    while True:
        more = file.read(CHUNK_BYTES)
        data, at = data + more, 0
        end = len(data) - (_LONGEST_BYTES if more else 8)
        while (found := _FRAME_START.search(data, at)) and found.end() < end:
            start = found.end() - 1
            if found.start() > at:
                on_damage()
            if data[start] == 0xFE:
                size, identity = data[start + 1] + 8, data[start + 5]
            else:
                size = data[start + 1] + 12 + 13 * (data[start + 2] & 1)
                identity = int.from_bytes(data[start + 7 : start + 10], "little")
            at = start + size
            if identity in wanted:
                try:
                    message = parser.decode(bytearray(data[start:at]))
                except mavlink.MAVError:
                    at = start
                else:
                    yield struct.unpack_from(">Q", data, found.start())[0] / 1e6, message
        if not more:
            return
        data = data[max(at, end - 10, 0) :]
