"""One leg to a hover, for least energy.

`planner` tries a plan of known shape (`direct`), then a search of a family of plans (`family`,
`search`), then the straight line (`line`). docs/methods/single-leg.md gives the account.

The grids, shares and prices here steer the search. They were chosen by trial on seeded legs, to
trade planning time against energy. None of them makes a plan safe: `planning.verify` does that.
"""
