"""Small files of each format, for one triangle of legs 3, 4 and 5."""

VRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3.2 0
3 3 4
DEMAND_SECTION
1 0
2 4
3 5
DEPOT_SECTION
1
-1
EOF
"""

MATRIX = """NAME : tiny
DIMENSION : 3
CAPACITY : 10
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : FULL_MATRIX
EDGE_WEIGHT_SECTION
0 3 5
3 0 4
5 4 0
DEMAND_SECTION
1 0
2 4
3 5
"""

SVRP = VRP.replace("CVRP", "SVRP\nN_VEHICLES : 2\nNUMBER_OF_SCENARIOS : 2").replace(
    "DEPOT_SECTION", "DEMAND_SCENARIO_SECTION\n0 0\n2 6\n4 6\nDEPOT_SECTION"
)

JABALI = """3
2
0.9
10

0 0
4 1
5 1.5

0 3 5
3 0 4
5 4 0
"""

XML = """<?xml version="1.0" encoding="UTF-8"?>
<instance>
<info><name>tiny</name></info>
<network><nodes>
<node id="1" type="0"><cx>0</cx><cy>0</cy></node>
<node id="2" type="1"><cx>3.2</cx><cy>0</cy></node>
<node id="3" type="1"><cx>3</cx><cy>4</cy></node>
</nodes><euclidean/><decimals>0</decimals></network>
<fleet><vehicle_profile type="1"><departure_node>1</departure_node>
<arrival_node>1</arrival_node><capacity>10</capacity></vehicle_profile></fleet>
<requests>
<request id="2" node="3"><uncertain_quantity>
<scenario id="1" probability="0.5"><quantity>4</quantity></scenario>
<scenario id="2" probability="0.5"><quantity>6</quantity></scenario>
</uncertain_quantity></request>
<request id="3" node="2"><uncertain_quantity><random_variable distribution="Poisson">
<parameter name="lambda">4</parameter></random_variable></uncertain_quantity></request>
</requests>
</instance>
"""

CSV = """id,x,y,mean,sd
depot,0,0,,
2,3,0,4,1
3,3,4,5,1.5
"""

INSTANCES = {
    "a.vrp": VRP,
    "m.vrp": MATRIX,
    "a.svrp": SVRP,
    "jabali": JABALI,
    "a.xml": XML,
    "a.csv": CSV,
}
TRIANGLE = [[0, 3, 5], [3, 0, 4], [5, 4, 0]]
