"""The parameter `state_file`: progress is read from it at the start, and written as it changes."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from pathlib import Path

from rclpy.node import Node

from hover_traversal_planner.files.output import require_safe_outputs
from hover_traversal_planner.files.progress import read_progress, write_progress
from hover_traversal_planner.guidance.startup import SavedProgress
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.ros.background_thread import BackgroundThread
from hover_traversal_planner.ros.parameters import NodeParameters

RETRY_S = 5.0


class StateFile:
    """It is written on a thread of its own, since a memory card can take seconds.

    Attributes:
        saved: What the last run left, if anything.
        trouble: Why the progress is not being saved, if it is not.
    """

    def __init__(
        self, node: Node, parameters: NodeParameters, inputs: Iterable[str], mission_file: str
    ) -> None:
        """`inputs` are the node's other files, and `mission_file` is one of them.

        Raises:
            InputError: The file cannot be written, or is one of the inputs.
        """
        self._log = node.get_logger()
        name = parameters.text("state_file", "", "Where progress is kept across a restart.")
        self._path = user_path(name) if name else None
        self.saved: SavedProgress | None = None
        self.trouble = ""
        if self._path:
            others = (user_path(one) for one in inputs if one)
            require_safe_outputs([self._path], others)
            if self._path.exists() and not self._path.is_file():
                raise InputError(f"state_file {self._path} is not an ordinary file")
            if not os.access(self._path.resolve().parent, os.W_OK):
                raise InputError(f"state_file {self._path} is in a folder that cannot be written")
            self.saved = self._read(self._path, mission_file)
        self._written, self._written_s = self.saved, 0.0
        self._writer = BackgroundThread(node) if self._path else None

    def keep(self, progress: SavedProgress | None, now_s: float) -> None:
        """Save the progress, if it has changed."""
        is_retry_due = bool(self.trouble) and abs(now_s - self._written_s) > RETRY_S
        if self._writer and self._path and (progress != self._written or is_retry_due):
            self._written, self._written_s = progress, now_s
            write = partial(write_progress, self._path, progress)
            self._writer.replace("progress", write, self._on_written)

    def close(self) -> None:
        """Finish the last write."""
        if self._writer:
            self._writer.close(finishes_jobs=True)

    def _read(self, path: Path, mission_file: str) -> SavedProgress | None:
        try:
            return read_progress(path)
        except InputError as error:
            aside = path.with_name(f"{path.name}.unreadable")
            with suppress(OSError):
                shutil.copyfile(path, aside)
            self._log.warning(
                f"state_file {path} is not used: {error}. A copy is kept as {aside.name}. "
                "A mission may have been under way, so mission_file does not start by itself"
            )
            return SavedProgress(mission_file, ())

    def _on_written(self, write: Future[None]) -> None:
        error = write.exception()
        self.trouble = f"the progress is not saved: {error}" if error else ""
