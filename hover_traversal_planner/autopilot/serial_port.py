"""A serial port that never blocks. pymavlink's waits for a port that has stopped draining."""

import contextlib
import os
import termios

from hover_traversal_planner.model.extras import needs_extra

with needs_extra("mavlink", "the bridge"):
    import serial

BITS_PER_BYTE = 10
"""With a start bit and a stop bit."""
LONGEST_BACKLOG_S = 0.25
"""A message that would wait longer than this is dropped, since it would arrive out of date."""


class SerialPort:
    """Sends a message whole or not at all. It raises `OSError` if the device fails."""

    def __init__(self, device: str, baud: int) -> None:
        self._serial = serial.Serial(device, baud, timeout=0)
        os.set_blocking(self._serial.fileno(), False)
        self._most_waiting = LONGEST_BACKLOG_S * baud / BITS_PER_BYTE
        self._unsent = b""

    def recv(self, size: int) -> bytes:
        """Return the bytes that have come."""
        self._flush()
        return bytes(self._serial.read(size))

    def write(self, message: bytes) -> None:
        """Send a message, unless the port is backed up."""
        self._flush()
        if not self._unsent and self._serial.out_waiting < self._most_waiting:
            self._unsent = bytes(message)
            self._flush()

    def close(self) -> None:
        """Close the port. What is unsent is dropped, or Linux would wait 30 s for it to drain."""
        with contextlib.suppress(OSError, termios.error):
            if self._serial.out_waiting:
                self._serial.reset_output_buffer()
        self._serial.close()

    def _flush(self) -> None:
        if self._unsent:
            with contextlib.suppress(BlockingIOError):
                self._unsent = self._unsent[os.write(self._serial.fileno(), self._unsent) :]
