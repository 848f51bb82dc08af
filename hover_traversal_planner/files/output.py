"""Writing a file whole or not at all, and never over an input."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hover_traversal_planner.model.errors import InputError


def require_safe_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """Raise `InputError` if an output has no folder, or is an input or another output."""
    taken = dict.fromkeys(inputs, "an input")
    for output in filter(None, outputs):
        for other, role in taken.items():
            if _same_file(output, other):
                raise InputError(f"{output} is {role}; choose another name for the output")
        if os.path.isdir(output):
            raise InputError(f"{output} is a folder; an output needs a file name")
        if not os.path.isdir(output.parent):
            raise InputError(f"{output} cannot be written: the folder {output.parent} is missing")
        taken[output] = "already another output"


def _same_file(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only if all goes well."""
    is_stream = os.path.exists(path) and not os.path.isfile(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{os.getpid()}-{target.name[-100:]}")
    try:
        yield path if is_stream else draft
        if not is_stream:
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
