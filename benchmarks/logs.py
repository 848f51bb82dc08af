"""Fits of made-up logs: their accuracy on 200 aircraft, and the time and memory of large ones.

Usage: logs.py [accuracy | size [FORMAT...]]. With no argument it runs both.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "test"))

from hover_traversal_planner import InputError
from support import log_files
from support.made_up import flight

SEEDS = range(1000, 1200)
"""Well clear of the aircraft that the tests use, and that the fit was developed on."""
SIZES_MB = (50, 500)
FILLER_BYTES = 1400
"""For each sample. A real log spends nine tenths of its bytes on what a fit passes over."""


def accuracy(folder: Path) -> None:
    """Print the errors of the hover and of the best cruise, given only the mass."""
    errors = []
    for seed in SEEDS:
        try:
            errors.append(log_files.seeded_fit_errors(seed, folder))
        except InputError as error:
            print(f"seed {seed} is refused: {error}")
    print(f"{len(errors)} of {len(SEEDS)} logs are fitted")
    for name, column in zip(("hover", "cruise"), np.abs(errors).T, strict=True):
        print(
            f"{name}: {(column <= 0.05).sum()} within 5%; "
            f"median {np.median(column):.1%}, worst {column.max():.1%}"
        )


def write_bin(path: Path, size_mb: int, filler_bytes: int = FILLER_BYTES) -> None:
    """Write one flight after another at 10 Hz, among messages that the fit does not read."""
    record = flight(step_s=0.1, cruise_s=600)
    messages = log_files.dataflash_messages(record)
    rows = [(row[0], *[0.1] * 10) for row in messages["POS"][2]] * (filler_bytes // 51)
    data = log_files.dataflash(messages | {"IMU": ("Q" + "f" * 10, "TimeUS", rows)})
    # Every message but FMT starts with its time, which each repeat moves on.
    lengths, stamps, at = {128: 89}, [], 0
    while at < len(data):
        if data[at + 2] == 128:
            lengths[data[at + 3]] = data[at + 4]
        else:
            stamps.append(at + 3)
        at += lengths[data[at + 2]]
    block, places = np.frombuffer(data, np.uint8).copy(), np.add.outer(stamps, np.arange(8))
    with path.open("wb") as file:
        while file.tell() < size_mb * 1e6:
            file.write(block.data)
            later = block[places].view("<u8") + np.uint64(1e6 * (record.time_s[-1] + 0.1))
            block[places] = later.view(np.uint8)


def write_table(path: Path, size_mb: int) -> None:
    """Write one flight after another as a CSV of 40 columns."""
    record = flight(step_s=0.1, cruise_s=600)
    columns = log_files.plain_columns(record)
    columns |= {f"other_{index}": record.heading_rad for index in range(35)}
    block = log_files.table(columns)
    with path.open("w") as file:
        while file.tell() < size_mb * 1e6:
            file.write(block)


WRITERS = {"bin": write_bin, "dense": partial(write_bin, filler_bytes=0), "table": write_table}
"""A dense log holds nothing but what a fit reads, which is the worst case."""


def size(folder: Path, forms: list[str]) -> None:
    """Print the processor time and the peak memory of the whole command."""
    for form in forms:
        for size_mb in SIZES_MB:
            path = folder / "large"
            WRITERS[form](path, size_mb)
            command = [sys.executable, "-m", "hover_traversal_planner.cli", "fit", path, "--mass=6"]
            child = subprocess.Popen(
                [*command, "--output", folder / "large.yaml"],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            _, status, usage = os.wait4(child.pid, 0)
            print(
                f"{form} of {path.stat().st_size / 1e6:.0f} MB: status {status}, "
                f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1e3:.0f} MB of memory"
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        if sys.argv[1:2] != ["size"]:
            accuracy(Path(name))
        if sys.argv[1:2] != ["accuracy"]:
            size(Path(name), sys.argv[2:] or list(WRITERS))
