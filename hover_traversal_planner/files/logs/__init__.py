"""Flight logs of any format. The content decides which, never the name."""

import contextlib
import io
from pathlib import Path

from hover_traversal_planner.files.logs import columns
from hover_traversal_planner.files.logs.signals import Signals, resampled
from hover_traversal_planner.fitting.flight_log import FlightLog
from hover_traversal_planner.model.errors import HoverTraversalError, InputError
from hover_traversal_planner.model.extras import needs_extra

MAX_LOG_MB = 1000


def read_log(path: Path) -> FlightLog:
    """Read a PX4 ULog, an ArduPilot `.bin`, a `.tlog` or a CSV."""
    try:
        return resampled(path.name, _signals(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _signals(path: Path) -> Signals:
    with path.open("rb") as file:
        head = file.read(16)
    if path.stat().st_size > MAX_LOG_MB * 1_000_000:
        raise InputError(f"the file is larger than the limit of {MAX_LOG_MB:,} MB")
    # A telemetry log starts with a time in microseconds, and then a MAVLink frame.
    is_telemetry = head[:1] == b"\0" and head[1:2] < b"\x09" and head[8:9] in (b"\xfd", b"\xfe")
    if not is_telemetry and not head.startswith((b"ULog", b"\xa3\x95")):
        return columns.read(path)
    with needs_extra("mavlink", "an autopilot's log"):
        from hover_traversal_planner.files.logs import autopilots
    read = autopilots.read_ulog if head.startswith(b"ULog") else autopilots.read_dataflash
    try:
        # The libraries print their complaints, and raise all manner of things at a damaged file.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            return (autopilots.read_telemetry if is_telemetry else read)(path)
    except (HoverTraversalError, OSError):
        raise
    except Exception as error:
        raise InputError(f"the log is damaged ({type(error).__name__}: {error})") from None
