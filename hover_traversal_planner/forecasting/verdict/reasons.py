"""What a verdict is made of."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from hover_traversal_planner.missions.items import NO_NUMBER
from hover_traversal_planner.model.wording import named_items


class Verdict(str, Enum):
    """Whether to fly. Each is graver than the one before it."""

    GO = "go"
    """Every check passes at the high estimate too."""
    MARGINAL = "marginal"
    """It passes only at the best estimate, or something bears on it that is not modelled."""
    NO_GO = "no_go"
    """A check fails at the best estimate."""

    @property
    def gravity(self) -> int:
        """Its place in that order."""
        return list(Verdict).index(self)


class Topic(str, Enum):
    """What a check is about. Reasons of one gravity are listed in this order."""

    AUTOPILOT = "autopilot"
    TERRAIN = "terrain"
    BATTERY = "battery"
    FAILSAFE = "failsafe"
    FENCE = "fence"
    WIND = "wind"
    LANDING = "landing"


class Reason(NamedTuple):
    """One thing that stands against a flight."""

    verdict: Verdict
    check: Topic
    item: int | None
    """The number of the first item that it concerns, if it concerns any."""
    sentence: str
    """With its figure and its remedy."""


class Unchecked(NamedTuple):
    """A check that could not be made, or not in full."""

    check: Topic
    why: str


@dataclass(frozen=True)
class Judgement:
    """The reasons, the gravest first, and what was not checked."""

    reasons: tuple[Reason, ...]
    unchecked: tuple[Unchecked, ...]

    @classmethod
    def of(cls, found: Iterable[Reason | Unchecked]) -> Judgement:
        """Sort what the checks have found."""
        found = list(found)
        reasons = merged(one for one in found if isinstance(one, Reason))
        return cls.in_order([*reasons, *(one for one in found if isinstance(one, Unchecked))])

    @classmethod
    def in_order(cls, found: Iterable[Reason | Unchecked]) -> Judgement:
        """Sort findings whose sentences name their items already, as other judgements' do."""
        found = list(found)
        reasons = [one for one in found if isinstance(one, Reason)]
        reasons.sort(key=lambda one: (-one.verdict.gravity, list(Topic).index(one.check)))
        return cls(tuple(reasons), tuple(one for one in found if isinstance(one, Unchecked)))

    @classmethod
    def of_unflyable(cls, why: str, remedy: str = "wait for less wind") -> Judgement:
        """Return the judgement where no flight can be forecast, which is always for the wind."""
        others = (
            Unchecked(one, "no flight can be forecast") for one in Topic if one is not Topic.WIND
        )
        return cls((Reason(Verdict.NO_GO, Topic.WIND, None, f"{why}; {remedy}"),), tuple(others))

    @property
    def verdict(self) -> Verdict:
        """That of the gravest reason."""
        return self.reasons[0].verdict if self.reasons else Verdict.GO

    @property
    def not_checked(self) -> tuple[str, ...]:
        """The names of the checks that were not made in full."""
        return tuple(dict.fromkeys(one.check.value for one in self.unchecked))


def merged(reasons: Iterable[Reason]) -> list[Reason]:
    """Return one reason for all that say the same, with their items named at its start."""
    items: dict[Reason, list[int]] = {}
    for reason in reasons:
        items.setdefault(reason._replace(item=None), []).extend(
            [] if reason.item is None or reason.item == NO_NUMBER else [reason.item]
        )
    return [
        reason._replace(item=numbers[0], sentence=f"{named_items(numbers)}: {reason.sentence}")
        if numbers
        else reason
        for reason, numbers in items.items()
    ]


def graded(fails_at_best: bool) -> Verdict:
    """Return the verdict of a check that fails at the high estimate."""
    return Verdict.NO_GO if fails_at_best else Verdict.MARGINAL
