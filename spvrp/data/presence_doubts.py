"""Presences that are allowed, but likely to be slips."""

from spvrp.data.findings import doubt
from spvrp.data.instance import Instance
from spvrp.data.presence import own_presences
from spvrp.errors import listing


def doubt_presences(instance: Instance) -> None:
    chances = {node: instance.presence(node) for node in range(1, len(instance.ids) + 1)}
    if daily := [instance.node_ids[n] for n in sorted(instance.call_in_nodes) if chances[n] == 1]:
        doubt(
            f"a call-in with a presence of 1 calls every day: {listing(daily, 4)}. Give its chance "
            "of calling in a column presence, or make it a fixed customer."
        )
    if never := [instance.node_ids[node] for node, chance in chances.items() if not chance]:
        doubt(
            f"a customer with a presence of 0 never needs a visit: {listing(never, 4)}. Its place "
            "in the plan is arbitrary; give it a small chance, or remove it."
        )
    given = instance.rules.presence != 1
    if given and None not in own_presences(instance.demands, instance.presences):
        doubt("--presence changes nothing, since every customer has a presence of its own.")
