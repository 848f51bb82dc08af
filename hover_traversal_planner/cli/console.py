"""What the commands share: exit statuses, warnings and progress."""

from __future__ import annotations

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum

from rich.console import Console, RenderableType
from rich.progress import Progress

from hover_traversal_planner.forecasting.verdict.reasons import Judgement, Topic, Verdict
from hover_traversal_planner.model.battery import falls_short
from hover_traversal_planner.model.errors import InputError

PROGRESS_AFTER_S = 0.5
"""A bar for shorter work would only flash."""
MOST_WARNINGS = 12
"""More would push the report off the screen."""
SIGNALLED = 128
"""A shell adds this to the number of the signal that ended a program."""


class Exit(IntEnum):
    """The exit statuses."""

    DONE = 0
    BAD_INPUT = 2
    UNFLYABLE = 3
    BATTERY_SHORT = 4
    INTERRUPTED = 130

    @classmethod
    def for_margin(cls, battery_margin_j: float | None) -> Exit:
        """Return the status of a flight that can be flown, given its battery's margin."""
        return cls.BATTERY_SHORT if falls_short(battery_margin_j) else cls.DONE

    @classmethod
    def for_judgement(cls, judgement: Judgement) -> Exit:
        """Return the status of a verdict."""
        failed = {one.check for one in judgement.reasons if one.verdict is Verdict.NO_GO}
        if failed & {Topic.BATTERY, Topic.FAILSAFE}:
            return cls.BATTERY_SHORT
        return cls.UNFLYABLE if failed else cls.DONE


def complain(kind: str, text: object) -> None:
    """Write one line to standard error. No character in it can act on the terminal."""
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text))
    print(f"{kind}: {shown}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Write warnings to standard error."""
    for warning in warnings:
        complain("warning", warning)


def warn_folded(warnings: Sequence[str]) -> None:
    """Write as many warnings as fit beside a report, and count the rest."""
    warn(warnings[:MOST_WARNINGS])
    if more := len(warnings[MOST_WARNINGS:]):
        complain("warning", f"and {more} more; --json has them all")


def plain_console(stderr: bool = False) -> Console:
    """Return a console that takes no text for markup."""
    return Console(markup=False, highlight=False, emoji=False, stderr=stderr)


def show(renderable: RenderableType) -> None:
    """Write a table to standard output."""
    console = plain_console()
    with console.capture() as capture:
        console.print(renderable)
    write(capture.get())


def show_json(document: object) -> None:
    """Write a document to standard output."""
    write(json.dumps(document, indent=2, allow_nan=False) + "\n")


def write(text: str) -> bool:
    """Write to standard output, and return whether anyone still reads it.

    A reader that has had enough must not change the exit status.
    """
    try:
        print(text, end="", flush=True)
    except OSError as error:
        # Without this, Python complains as it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"the report cannot be written: {error.strerror}") from None
        return False
    return True


@contextmanager
def termination_as_interruption() -> Iterator[None]:
    """Let SIGTERM unwind the program as Ctrl-C does, so that no draft of a file is left behind."""

    def leave(number: int, _: object) -> None:
        raise SystemExit(SIGNALLED + number)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before or signal.SIG_DFL)


@contextmanager
def progress(description: str) -> Iterator[Callable[[float, float], None]]:
    """Yield a function of work done and work in all, which draws a bar once the work is long."""
    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(description)
    show_at_s = time.monotonic() + PROGRESS_AFTER_S

    def report(done: float, total: float) -> None:
        if sys.stderr.isatty() and time.monotonic() > show_at_s:
            bar.update(task, completed=done, total=total)
            bar.start()

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
