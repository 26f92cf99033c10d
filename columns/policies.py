"""The policies: what a driver does who may run out of load. docs/costs.md defines them.

A new one takes a name here, a kernel in `costing/` that `cost._under_policy` calls, and its rule in
`costing/reload_rules.py`, which simulation follows. Then look at each use of RESTOCKING: those
places give a policy its grid of loads, report its rules, and follow it on a long tour.
"""

DETOUR, TRADITIONAL, RESTOCKING = range(3)
POLICIES = {"detour": DETOUR, "traditional": TRADITIONAL, "restocking": RESTOCKING}
