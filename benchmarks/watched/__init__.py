"""Holds `watch` against flights in the autopilots' simulators.

`python -m watched --help`, with `PYTHONPATH=benchmarks:test`, lists the campaigns.
"""
