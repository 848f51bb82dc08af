"""Flight logs of any format. The content decides which; only `ulog2csv` is known by its names."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from hover_traversal_planner.files.logs import ardupilot, dataflash, px4
from hover_traversal_planner.files.logs.csv import cells, tables
from hover_traversal_planner.files.logs.stream import opened
from hover_traversal_planner.files.table import HEADER_WITHIN_LINES, MAX_LINE_LENGTH, column_name
from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.flights.flight_log import FlightLog, resampled
from hover_traversal_planner.flights.sensors.checked_flight import checked_flight
from hover_traversal_planner.flights.signals import Signals
from hover_traversal_planner.flights.summary import FlightSummary, summaries_of
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.extras import needs_extra
from hover_traversal_planner.model.text import text_lines

MAX_LOG_MB = 1000
_BATTERY_TOPIC = re.compile(r"(.*_|)battery_status_\d+")

Progress = Callable[[float, float], None]
"""Is told the work done and the work in all."""


def read_log(path: Path, batteries: Collection[int] | None = None) -> FlightLog:
    """Return the log in one file. See `read_logs`."""
    return read_logs([path], batteries)[0]


def read_logs(
    paths: Sequence[Path],
    batteries: Collection[int] | None = None,
    progress: Progress | None = None,
) -> list[FlightLog]:
    """Read PX4's ULogs, ArduPilot's DataFlash logs, telemetry logs and tables.

    The tables that `ulog2csv` wrote for one flight become one log. So do all other tables, if
    some of them lack the airspeed or the power.

    Args:
        paths: The files. One that is named twice is read once.
        batteries: The numbers of the batteries to sum, or None to work them out.
        progress: Is told how many of all the bytes have been read.

    Raises:
        InputError: A file cannot be read, is too large, or lacks a speed or the power.
    """
    files = _Files(paths, progress)
    logs, parts = [], []
    for prefix, topics in files.take_topic_tables().items():
        with _named(f"{prefix}*"):
            signals = px4.signals_of(files.topics(topics))
            logs.append(resampled(f"{prefix.rpartition(os.sep)[2]}*", signals, batteries))
    for path in files.paths:
        with _named(path), files.open(path) as file:
            if read := _autopilots_reader(file):
                logs.append(resampled(path.name, read(), batteries))
            else:
                parts.append((path, tables.read(file, path.name, len(files.paths) > 1)))

    complete = sum(table.is_complete for _, table in parts)
    groups = [[part] for part in parts] if complete == len(parts) else [parts]
    if 1 < complete < len(parts):
        raise InputError(f"{next(p for p, t in parts if not t.is_complete)}: {tables.NO_HEADER}")
    for group in groups:
        with _named(", ".join(str(path) for path, _ in group)):
            if not any(table.batteries for _, table in group):
                raise InputError(tables.NO_HEADER)
            name = group[0][0].name
            if len(group) > 1:
                name += f" and {len(group) - 1} more"
            logs.append(resampled(name, tables.joined([table for _, table in group]), batteries))
    return logs


def read_summaries(
    paths: Sequence[Path], landings: int | None = None, progress: Progress | None = None
) -> list[FlightSummary]:
    """Return each flight in some logs: its mission, its air and its cost.

    Args:
        paths: The files, as for `read_logs`.
        landings: Of the mission that was flown, if that is known from a file.
        progress: Is told how many of all the bytes have been read.

    Raises:
        InputError: A log cannot be read, or shows no flight with a measured current.
    """
    summaries = []
    for log in read_logs(paths, progress=progress):
        with _named(log.name):
            flight = checked_flight(log, log.setup.envelope().min_airspeed_m_s)
            summaries += summaries_of(flight, landings)
    return summaries


def is_autopilot_log(path: Path) -> bool:
    """Whether a file can be read, and is a ULog, a DataFlash log or a telemetry log."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return _autopilots_reader(file) is not None
    except (OSError, InputError):
        return False


def setup_in(path: Path) -> AutopilotSetup:
    """Return the parameters in an autopilot's log, which need not hold a flight."""
    files = _Files([path], None)
    with _named(path), files.open(path) as file:
        read = _autopilots_reader(file)
        if not read or not (setup := read().setup).parameters:
            raise InputError("this log holds no parameters")
    return setup


class _Files:
    """The files that are still to be read, and how far the reading of all has come."""

    def __init__(self, paths: Sequence[Path], progress: Progress | None) -> None:
        self.paths = list({os.path.realpath(path): path for path in paths}.values())
        self._progress, self._sizes, self._done = progress, {}, 0
        for path in self.paths:
            with _named(path):
                self._sizes[path] = path.stat().st_size
                if self._sizes[path] > MAX_LOG_MB * 1_000_000:
                    raise InputError(f"the file is larger than the limit of {MAX_LOG_MB:,} MB")
        self._total = sum(self._sizes.values())

    @contextmanager
    def open(self, path: Path) -> Iterator[io.BufferedReader]:
        def report(read: int) -> None:
            if self._progress:
                self._progress(self._done + read, self._total)

        with opened(path, report) as file:
            yield file
        self._done += self._sizes[path]

    def take_topic_tables(self) -> dict[str, dict[tuple[str, int], Path]]:
        """Take out the files of `ulog2csv`, by the start of their names, topic and instance."""
        batteries = (_BATTERY_TOPIC.fullmatch(str(path.parent / path.stem)) for path in self.paths)
        prefixes = {found[1] for found in batteries if found}
        flights: dict[str, dict[tuple[str, int], Path]] = {}
        for prefix in sorted(prefixes, key=lambda prefix: (-len(prefix), prefix)):
            pattern = re.compile(re.escape(prefix) + r"(\w+)_(\d+)")
            for path in list(self.paths):
                if found := pattern.fullmatch(str(path.parent / path.stem)):
                    flights.setdefault(prefix, {})[found[1], int(found[2])] = path
                    self.paths.remove(path)
        return flights

    def topics(self, paths: dict[tuple[str, int], Path]) -> px4.Topics:
        topics: px4.Topics = {}
        for key, path in paths.items():
            with _named(path.name), self.open(path) as file:
                if key[0] not in px4.WANTED:
                    continue
                table = cells.table_in(file, lambda names: "timestamp" in names)
                if table is None:
                    raise InputError("it has no column timestamp, as a table of ulog2csv has")
                places = {
                    name: table.columns.index(column_name(name))
                    for name in px4.WANTED[key[0]]
                    if column_name(name) in table.columns
                }
                values, _, _ = cells.numbers(table, list(places.values()))
                topics[key] = {name: values[place] for name, place in places.items()}
        return topics


@contextmanager
def _named(name: object) -> Iterator[None]:
    """Say which file an error is about."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _autopilots_reader(file: io.BufferedReader) -> Callable[[], Signals] | None:
    """Return what reads a log in one of the autopilots' formats, or None for any other file."""
    head = file.peek(4096)[:4096]
    if head.startswith(b"ULog"):
        return lambda: px4.read_ulog(file)
    # A telemetry log starts with a time in microseconds, and then a MAVLink frame.
    if head[:1] == b"\0" and head[1:2] < b"\x09" and head[8:9] in (b"\xfd", b"\xfe"):
        return lambda: _read_telemetry(file)
    if head.startswith(dataflash.MARK) or dataflash.MARK + b"\x80\x80\x59FMT" in head:
        return lambda: ardupilot.signals_of(dataflash.read_binary(file, ardupilot.WANTED))
    start = "\n".join(islice(text_lines(file, MAX_LINE_LENGTH), HEADER_WITHIN_LINES))
    file.seek(0)
    if not (found := dataflash.TEXT_FORMAT_LINE.search(start)):
        return None
    return lambda: ardupilot.signals_of(dataflash.read_text_form(file, found[1], ardupilot.WANTED))


def _read_telemetry(file: io.BufferedReader) -> Signals:
    with needs_extra("mavlink", "a telemetry log"):
        from hover_traversal_planner.files.logs import tlog
    return tlog.read(file)
