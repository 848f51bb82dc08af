"""Routes whose waypoints may be flown through, for least energy.

`search` is a beam search over straight flights (`straights`), which are joined by `turns`, begun
by `departures` and ended by `arrivals`. `assembly` makes verified legs of its result.
docs/methods/fly-through.md gives the account.

The counts, shares and prices here steer the search. They were chosen by trial on seeded routes,
to trade planning time against energy. None of them makes a plan safe: `planning.verify` does that.
"""
