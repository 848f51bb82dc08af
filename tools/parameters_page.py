"""Prints docs/reference/parameters.md from the table of autopilot parameters."""

from hover_traversal_planner.model.parameters.row import Parameter
from hover_traversal_planner.model.parameters.table import TABLE

INTRODUCTION = """\
# Autopilot parameters

`fit` copies these parameters from a log or a parameter file into the
[profile's](profile.md#what-fit-records) section `firmware`. If you change one on the aircraft,
change it there too, or fit again with `--parameters`:

```yaml
firmware:
  name: ArduPlane
  parameters:
    Q_WP_SPEED_DN: 200
```

A parameter may stand under any of its names, each in its own unit. So `Q_WP_SPD_DN: 2` means the
same. A name that is not on this page is ignored, with a warning that gives the nearest. A
parameter that the profile lacks has its default.

A *modelled* parameter shapes the forecast, [its verdict](../tasks/verdict.md), or what `optimize`
may change. A *checked* one makes the verdict `marginal` if it has a value that is not modelled.
The batteries' capacities and cells become the profile's section
`battery`, and only their failsafes are kept here. Those that the bridge needs are on the pages for
[ArduPilot](../tasks/ardupilot.md#parameters) and [PX4](../tasks/px4.md#parameters).

`make figures` writes this page from `model/parameters/`."""


def row_text(row: Parameter) -> str:
    """Return a parameter's line of a table."""
    default = "the profile's" if row.default is None else f"{row.default:g}"
    others = [
        f"`{other.name}` ({', '.join(filter(None, [other.unit.label, other.versions]))})"
        for other in row.other_names
    ]
    cells = [f"`{row.name}`", row.unit.label, default, ", ".join(others), row.meaning]
    if row.check:
        cells.append(row.check.wanted)
    return f"| {' | '.join(cells)} |"


def page() -> str:
    """Return the whole page."""
    parts = [INTRODUCTION]
    for autopilot, rows in TABLE.items():
        for kind, is_checked in (("modelled", False), ("checked", True)):
            header = ["name", "unit", "default", "other names", "meaning"]
            if is_checked:
                header.append("the forecast holds if it is")
            lines = [f"| {' | '.join(header)} |", "| --- " * len(header) + "|"]
            lines += [row_text(row) for row in rows.values() if bool(row.check) == is_checked]
            parts += [f"## {autopilot}, {kind}", "\n".join(lines)]
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(page())
