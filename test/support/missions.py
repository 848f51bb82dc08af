"""Writers of the ground stations' formats, to test the readers with."""

import json

HOME, NORTH, EAST = (47, 8), (47.001, 8), (47, 8.001)


def row(command, place=(0, 0), altitude=0, first=0, second=0, frame=3, third=0):
    return frame, command, [first, second, third, 0, *place, altitude]


def wpl_text(rows, home=HOME, elevation_m=500):
    rows = [row(16, home, elevation_m, frame=0), *rows] if home else rows
    lines = (
        "\t".join(map(str, (number, 0, frame, command, *parameters, 1)))
        for number, (frame, command, parameters) in enumerate(rows)
    )
    return "\n".join(("QGC WPL 110", *lines, ""))


def plan_text(rows, home=HOME, firmware=12):
    items = [
        {
            "type": "SimpleItem",
            "doJumpId": number,
            "frame": frame,
            "command": command,
            "params": parameters,
        }
        for number, (frame, command, parameters) in enumerate(rows, 1)
    ]
    mission = {
        "version": 2,
        "firmwareType": firmware,
        "plannedHomePosition": [*home, 500],
        "items": items,
    }
    return json.dumps({"fileType": "Plan", "version": 1, "mission": mission}, indent=1)
