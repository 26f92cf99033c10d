"""The families of `generate`. Each is a function of a random generator."""

FAMILIES = {
    "novoa-1": "spvrp.generators.novoa:first_set",
    "novoa-2": "spvrp.generators.novoa:second_set",
    "laporte-poisson": "spvrp.generators.laporte:poisson",
    "laporte-normal": "spvrp.generators.laporte:normal",
    "hernandez": "spvrp.generators.laporte:multi_vehicle",
    "rei": "spvrp.generators.laporte:single_vehicle",
    "bianchi-uniform": "spvrp.generators.bianchi:uniform",
    "bianchi-clustered": "spvrp.generators.bianchi:clustered",
    "demo": "spvrp.generators.demo:instance",
    "waste": "spvrp.generators.waste:instance",
    "deliveries": "spvrp.generators.deliveries:instance",
    "kitchens": "spvrp.generators.kitchens:instance",
    "town": "spvrp.generators.town:instance",
}
# Those that are also written as tables, by the names of their files.
DEMOS = {
    "demo": "spvrp.generators.demo:tables",
    "waste": "spvrp.generators.waste:tables",
    "deliveries": "spvrp.generators.deliveries:tables",
    "kitchens": "spvrp.generators.kitchens:tables",
    "town": "spvrp.generators.town:tables",
}
