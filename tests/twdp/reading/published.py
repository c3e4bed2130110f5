"""A triangle with a tail, in the formats of other tools. The links are 1-2, 2-3, 1-3 and 3-4."""

EDGES = [("1", "2", 4), ("1", "3", 6), ("2", "3", 5), ("3", "4", 7)]

FILES = {
    "epanet": """[TITLE]
A small town

[JUNCTIONS]
;ID Elev
 1  10 ; the market
 2  12
[RESERVOIRS]
 3  50
[TANKS]
 4  40 3 0 6 10 0

[PIPES]
;ID Node1 Node2 Length Diameter Roughness MinorLoss Status
 P1 1 2 4 300 100 0 Open ;
 P2 2 3 5 300 100 0 Closed
 P3 1 3 6.0 300 100
 P4 3 4 7 300 100
[OPTIONS]
 Units LPS
[COORDINATES]
 1 0.5 2
[END]
""",
    "matpower": """function mpc = four
%FOUR  mpc.bus = [ is only a remark here
mpc.version = '2';
mpc.bus = [ % bus_i type
	1	3	0	135/sqrt(3);
	2	1	0	1;  3	1	0	1
	4.0	1	0	1;
];
%{
mpc.branch = [ 1 4 0 1 ];
%}
mpc.branch = [
	1	2	0.1	4	0	250	0	0	0	0	1;
%	2	4	0.1	4	0	250	0	0	0	0	1;
	2,	3,	0.1,	-5,	0,	250, ... continued
		0,	0,	0,	0,	0;
	1	3	0.1	6e0	0	250	0	0	0	0	1;
	3	4	0.1	7	0	250	0	0	0	0	1];
""",
    "sndlib": """?SNDlib native format; type: network; version: 1.0
# a remark (
NODES (
  1 ( 0.5 2 )
  2 ( 1 0 )
  3
  4 ( 2 2 )
)
LINKS (
  L1 ( 1 2 ) 0.00 0.00 1.00 4.00 ( 155.00 90.00 622.00 200.00 )
  L2 ( 2 3 ) 0.00 0.00 1.00 5.00 ( )
  L3 ( 1 3 ) 0.00 0.00 1.00 6.00 ( 155.00 90.00 )
  L4 ( 3 4 ) 0.00 0.00 1.00 7.00 ( )
)
DEMANDS (
  D1 ( 1 4 ) 1 195.00 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 (
    P_0 ( L3 L4 )
  )
)
""",
    "sndlib in XML": '<?xml version="1.0"?>\n<network xmlns="http://sndlib.zib.de/network"><networkStructure>\n'
    + "<nodes>\n"
    + "".join(f'<node id="{v}"><coordinates><x>{v}</x><y>2</y></coordinates></node>\n' for v in "1234")
    + "</nodes><links>\n"
    + "".join(
        f'<link id="L{u}{v}"><source>{u}</source><target>{v}</target><additionalModules>\n'
        f"<addModule><capacity>9</capacity><cost>{cost}</cost></addModule>\n"
        "<addModule><capacity>90</capacity><cost>80</cost></addModule></additionalModules></link>\n"
        for u, v, cost in EDGES
    )
    + '</links></networkStructure>\n<demands><demand id="D"><source>1</source><target>4</target></demand>'
    + "</demands></network>\n",
    "dimacs": "c a remark\np edge 4 4\ne 1 2 4\ne 2 3 5\ne 1 3 6\ne 3 4 7\n",
    "dimacs with arcs": "c roads\np sp 4 8\n"
    + "".join(f"a {u} {v} {c}\na {v} {u} {c}\n" for u, v, c in EDGES),
    "mtx": "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 4\n2 1 4\n3 2 5e0\n3 1 6\n4 3 7\n",
    "mtx in full": "%%MatrixMarket matrix array integer general\n4 4\n"
    + "\n".join("0460405065070070")
    + "\n",
    "metis": "% a remark\n4 4 011\n9 2 4 3 6\n9 1 4 3 5\n9 1 6 2 5 4 7\n9 3 7\n",
    "sized": "4 4\n1 2 4\n2 3 5\n1 3 6\n3 4 7\n2\n1 4\n",
    "pajek": '*Network four\n*Vertices 4\n1 "1" 0.1 0.2 0.5\n2 "2"\n*Arcs\n*Edges\n1 2 4\n2 3 5 c Blue\n'
    + "1 3 6\n3 4 7\n*Partition kinds\n*Vertices 4\n1\n1\n2\n2\n",
    "pajek with a matrix": "*Vertices 4\n*Matrix\n0 4 6 0\n4 0 5 0\n6 5 0 7\n0 0 7 0\n",
    "gexf": '<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="undirected">\n'
    + '<attributes class="edge"><attribute id="0" title="cost"><default>7</default></attribute>\n'
    + '</attributes><nodes><node id="9" label="all"><nodes>\n'
    + "".join(f'<node id="{v}"/>\n' for v in "1234")
    + "</nodes></node></nodes><edges>\n"
    + "".join(
        f'<edge source="{u}" target="{v}"><attvalues><attvalue for="0" value="{cost}"/></attvalues></edge>\n'
        for u, v, cost in EDGES[:3]
    )
    + '<edge source="3" target="4"/></edges></graph></gexf>\n',
}

TSPLIB = """NAME : three
TYPE : TSP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
1 0 0
2 3.0e1 0
3 30.4 41
EOF
"""
