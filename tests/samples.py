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

# Depots 1 and 2; vehicles 1 and 3 are alike.
MIXED = """NAME : mixed
TYPE : HFVRP
DIMENSION : 5
VEHICLES : 3
VEHICLES_MAX_DURATION : 90
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 12 0
3 3 4
4 12 5
5 6 8
DEMAND_SECTION
1 0
2 0
3 4
4 5
5 6
SERVICE_TIME_SECTION
1 0
2 0
3 7
4 8
5 9
PRIZE_SECTION
1 0
2 0
3 0
4 40
5 0
CAPACITY_SECTION
1 10
2 20
3 10
VEHICLES_DEPOT_SECTION
1 1
2 2
3 1
VEHICLES_FIXED_COST_SECTION
1 30
2 50
3 30
VEHICLES_UNIT_DISTANCE_COST_SECTION
1 1
2 2
3 1
VEHICLES_MAX_DISTANCE_SECTION
1 60
2 70
3 60
VEHICLES_ALLOWED_CLIENTS_SECTION
1 3 4
2 4 5
3 3 4
DEPOT_SECTION
1
2
EOF
"""

CORDEAU = """2 3 2 2
50 9
0 9
1 3 4 2 4 1 2 1 2
2 12 5 6 5 1 2 1 2
3 0 0 0 0 0 0
4 12 0 0 0 0 0
"""

# Mill lies 5 from West, and Quay 5 from East.
OPERATION = """id,type,name,x,y,demand,service,vehicles,drop_cost
Mill,customer,,3,4,4,2,small van,
West,depot,,0,0,,,,
Tip,facility,Landfill,6,8,,15,,
Quay,customer,,12,5,5,3,,40
East,depot,,12,0,,,,
"""
FLEET = """vehicle,count,capacity,fixed_cost,distance_cost,start,end,max_duration,max_length
small van,2,10,30,0.5,West,,90.5,
truck,,20,,2,East,none,,70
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
