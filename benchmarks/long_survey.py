"""The survey on which `forecast` and `optimize` are timed, with its aircraft's log and its wind."""

from pathlib import Path

from hover_traversal_planner import Wind

LOG = Path(__file__).parents[1] / "examples/flight.bin"
WIND = Wind.from_compass(4, 250)


def write_survey(path: Path, count: int) -> None:
    """Write a survey of some items, on lines of 1.1 km that are 75 m apart."""
    rows = [(0, 16, 47, 8, 50), (3, 84, 0, 0, 40)]
    for n in range(count - 3):
        rows.append((3, 16, 47.007 + 0.01 * ((n + 1) // 2 % 2), 8 + 0.001 * (n // 2), 80))
    rows += [(3, 16, 47.007, 8, 60), (3, 85, 47, 8, 0)]
    lines = (
        f"{n} 0 {f} {c} 0 0 0 0 {a:.6f} {o:.6f} {h} 1" for n, (f, c, a, o, h) in enumerate(rows)
    )
    path.write_text("\n".join(("QGC WPL 110", *lines, "")))
