"""The paths that a user gives, in a flag, a parameter or an argument."""

import os
from pathlib import Path
from typing import TypeAlias

FileName: TypeAlias = str | os.PathLike[str]


def user_path(name: FileName) -> Path:
    """Return the path that a user means. A shell expands no `~` in `--wind=~/wind.csv`."""
    return Path(os.path.expanduser(name))
