import pytest

from support.missions import wpl_text


@pytest.fixture
def written(tmp_path):
    """Return a function that writes a mission's rows to a file, and gives its path."""

    def written(rows, write=wpl_text):
        path = tmp_path / "mission"
        path.write_text(write(rows))
        return path

    return written
