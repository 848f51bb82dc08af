"""What the commands share: exit statuses, warnings and progress."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum

from rich.console import Console, RenderableType
from rich.progress import Progress

PROGRESS_AFTER_S = 0.5


class Exit(IntEnum):
    """The exit statuses."""

    DONE = 0
    BAD_INPUT = 2
    UNFLYABLE = 3
    BATTERY_SHORT = 4
    INTERRUPTED = 130


def complain(kind: str, text: object) -> None:
    """Write one line to standard error. No character in it can act on the terminal."""
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text))
    print(f"{kind}: {shown}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    """Write warnings to standard error."""
    for warning in warnings:
        complain("warning", warning)


def show(renderable: RenderableType) -> None:
    """Write a table to standard output."""
    Console(markup=False, highlight=False, emoji=False).print(renderable)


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
