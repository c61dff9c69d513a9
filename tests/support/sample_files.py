"""One small file in each text format that is read."""

SOLOMON = """T3

VEHICLE
NUMBER     CAPACITY
  2         9

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME
  0 10 10 0 0 300 0
  1 13 14 4 20 50 10
  2 70 11 5 100 140 10
  3 10 20 3 200 220 10
"""

VRPLIB = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
CAPACITY : 5
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
DEMAND_SECTION
1 0
2 1
3 2
DEPOT_SECTION
1
-1
EOF
"""

CORDEAU = """6 3 2 2
80 20
80 20
1 3 4 5 6 1 2 1 2 10 60
2 6 8 5 2 1 1 1 20 90
3 0 0 0 0 0 0 0 500
4 9 9 0 0 0 0 0 500
"""

BREUNIG = """!Trucks
1,30,2,0
!Vans
2,3,10,1,7
!Stores
0,0   5,5,0.5   8,1
!Customers
3,4,6   6,8,2
"""

ORLIB = """NAME : tiny
TYPE : 2ECVRP
DIMENSION : 4
SATELLITES : 1
CUSTOMERS : 2
EDGE_WEIGHT_TYPE : EUC_2D
FLEET_SECTION
L1CAPACITY : 30
L2CAPACITY : 10
L1FLEET: 1
L2FLEET: 2
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
SATELLITE_SECTION
1 5 5
DEMAND_SECTION
1 0
2 6
3 2
DEPOT_SECTION
0
-1
EOF
"""

DELLAERT = """     4    10    54    74    20    10
   -22    -3    90   110    40     5
    20     7    10
   -12    17     8
     2    33     0
"""

# Typed as Table 3 of Sun et al. is, with other places.
PAPER_TABLE = """Table 1. Node Information.

Node\tCoordinates\tDemand\tPreferred Time Window\tAcceptable Time Window\tService Time (min)
D1\t120.153576,30.287459\t0\t—\t—\t0
S1\t120.211816,30.208561\t0\t—\t—\t0
C1\t120.130203,30.259324\t0.6t\t7:30-7:35\t7:10-9:00\t15

C12\t120.171465,30.250236\t0.4t\t6:20-7:30\t6:30-7:30\t10
C13\t120.142209,30.319126\t0.8t\t8:00-9:00\t8:00-9:00\t20
"""
