"""The order in which a mission's items are flown."""

from hover_traversal_planner.files.missions.items import (
    POSITIONED,
    Command,
    Item,
    Listing,
    located,
    whole_number,
)
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.waypoint import MAX_WAYPOINTS

MAX_STEPS = 200_000
JUMPS = (Command.DO_JUMP, Command.DO_JUMP_TAG)


def flown_order(listing: Listing) -> list[Item]:
    """Return the items as the autopilot meets them, without the jumps. Adds to the warnings."""
    items, labels = listing.items, dict[tuple[bool, float | None], list[int]]()
    for index, item in enumerate(items):
        labels.setdefault((False, item.label), []).append(index)
        if item.command == Command.JUMP_TAG:
            labels.setdefault((True, item.number(1)), []).append(index)
    flown: list[Item] = []
    jumps: dict[int, tuple[int, int]] = {}
    taken: dict[int, int] = {}
    reached, finished = set(), set()
    index = positions = 0
    for _ in range(MAX_STEPS):
        if index == len(items) or positions > MAX_WAYPOINTS:
            break
        item = items[index]
        reached.add(index)
        if item.command not in JUMPS:
            flown.append(item)
            positions += item.command in POSITIONED
            index += 1
            continue
        if index not in jumps:
            with located(item.where):
                jumps[index] = _jump(item, labels)
            if jumps[index][1] < 0 and jumps[index][0] <= index:
                listing.warnings.append(f"{item.where}: an endless jump back counts as one lap")
        target, repeats = jumps[index]
        if index in finished and repeats > 0:
            finished.discard(index)
            rule = (
                "starts afresh each time, as in ArduPilot 4.7"
                if listing.is_ardupilot
                else "is used up, as in PX4"
            )
            if (warning := f"the count of a jump within a loop {rule}") not in listing.warnings:
                listing.warnings.append(warning)
        if taken.get(index, 0) < repeats or (repeats < 0 and target > index):
            taken[index], index = taken.get(index, 0) + 1, target
        else:
            if listing.is_ardupilot:
                taken[index] = 0
            finished.add(index)
            index += 1
    if index < len(items) or positions > MAX_WAYPOINTS:
        limit = (
            f"{MAX_WAYPOINTS:,} waypoints" if positions > MAX_WAYPOINTS else f"{MAX_STEPS:,} items"
        )
        raise InputError(f"with its jumps the mission has more than the limit of {limit}")
    if skipped := [item for index, item in enumerate(items) if index not in reached]:
        listing.warnings.append(
            f"jumps leave {len(skipped)} items unflown, the first at {skipped[0].where}"
        )
    return flown


def _jump(item: Item, labels: dict[tuple[bool, float | None], list[int]]) -> tuple[int, int]:
    """Return the index of a jump's target, and its count, which is negative if endless."""
    label = whole_number("jump's target", item.number(1))
    found = labels.get((item.command == Command.DO_JUMP_TAG, label), [])
    if not found:
        raise InputError(f"the jump's target, {label}, is not an item of the mission")
    if found[1:]:
        raise InputError(f"the jump's target is ambiguous: {len(found)} items are numbered {label}")
    return found[0], whole_number("jump's count", item.number(2))
