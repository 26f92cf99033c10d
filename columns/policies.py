"""The policies: what a driver does who may run out of load. docs/costs.md defines them.

A new one takes a name here, a kernel in `costing/` that `cost._under_policy` calls, and its rule in
`costing/reload_rules.py`, which simulation follows.
"""

DETOUR, TRADITIONAL, RESTOCKING = range(3)
POLICIES = {"detour": DETOUR, "traditional": TRADITIONAL, "restocking": RESTOCKING}
