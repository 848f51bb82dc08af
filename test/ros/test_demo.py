import pathlib
import subprocess
import sys

DEMO = pathlib.Path(__file__).parents[2] / "examples" / "demo.py"


def test_the_demo_ends_by_itself_with_a_summary_a_figure_and_no_warning(tmp_path):
    figure = tmp_path / "demo.png"
    result = subprocess.run([sys.executable, DEMO, figure], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "Mission complete" in result.stdout
    assert "Traceback" not in result.stderr
    assert "[WARN]" not in result.stderr
    assert figure.read_bytes().startswith(b"\x89PNG")
