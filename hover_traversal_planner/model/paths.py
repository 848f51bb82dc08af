"""The paths that a user gives, in a flag, a parameter or an argument."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

FileName: TypeAlias = str | os.PathLike[str]


def user_path(name: FileName) -> Path:
    """Return the path that a user means. A shell expands no `~` in `--wind=~/wind.csv`."""
    return Path(os.path.expanduser(name))


def user_paths(names: FileName | Iterable[FileName] | None) -> list[Path]:
    """Return the paths of one name, of several or of none."""
    return [
        user_path(one) for one in ([names] if isinstance(names, str | os.PathLike) else names or ())
    ]
