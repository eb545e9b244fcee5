g3 1 1 0	# every kind of segment that a smooth problem has
 3 3 2 1 1	# variables, constraints, objectives, ranges, equalities
 2 2
 0 0
 2 2 2
 0 0 0 1
 0 0 0 0 0
 7 3
 0 0
 1 0 0 0 0
S0 1 priority
2 7
S5 1 scaling_factor
1 0.5
V3 1 0	# d = 2 x + y^2
0 2
o5
v1
n2
C0	# x d
o2
v0
v3
C1	# max(x, y, 1), and 3 z
o12
3
v0
v1
n1
C2	# x - z
n0
O0 0	# (d - 4)^2, and z
o5
o1
v3
n4
n2
O1 1	# exp(x)
o44
v0
d1
1 -1.5
x2
0 1.5
1 2
r
0 1 20
1 9
4 0.25
b
2 0.5
0 -1 3
3
k2
3
5
J0 2
0 0
1 0
J1 3
0 0
1 0
2 3
J2 2
0 1
2 -1
G0 2
1 0
2 1
G1 1
0 0
