import pytest

from hover_traversal_planner import optimize
from support.autopilot_missions import aircraft


@pytest.fixture
def rewrite(tmp_path):
    """Return a function that optimizes a text, and gives the result and the text written."""

    def rewrite(text, vehicle=None, wind=None, **options):
        (tmp_path / "in").write_text(text, encoding="utf-8")
        result = optimize(
            tmp_path / "in", vehicle or aircraft(), wind, output=tmp_path / "out", **options
        )
        assert not [warning for warning in result.warnings if "failed the check" in warning]
        return result, (tmp_path / "out").read_text(encoding="utf-8")

    return rewrite
