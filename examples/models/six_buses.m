function mpc = six_buses
% An invented network: a ring of five buses, and a town behind a transformer.
mpc.version = '2';
mpc.baseMVA = 100;

% bus type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
  1 3   0  0 0  0 1 1 0 220 1 1.06 0.94;
  2 2  40 10 0  0 1 1 0 220 1 1.06 0.94;
  3 1 110 35 0  0 1 1 0 220 1 1.06 0.94;
  4 2  30 10 0  0 1 1 0 220 1 1.06 0.94;
  5 1  80 25 1  0 1 1 0 220 1 1.06 0.94;
  6 1  60 20 0 15 1 1 0 110 1 1.06 0.94;
];

% bus Pg Qg Qmax Qmin Vg mBase status Pmax Pmin
mpc.gen = [
  1 0 0 120 -60 1 100 1 260 20;
  2 0 0  60 -40 1 100 1 120 10;
  4 0 0  70 -40 1 100 1 140  0;
];

% model startup shutdown terms c2 c1 c0
mpc.gencost = [
  2 0 0 3 0.01 18 200;
  2 0 0 3 0.04 24 120;
  2 0 0 3 0.06 31  80;
];

% from to r x b rateA rateB rateC ratio shift status angmin angmax
mpc.branch = [
  1 2 0.010 0.06 0.04 150 0 0 0    0 1 -30 30;
  2 3 0.015 0.08 0.03 130 0 0 0    0 1 -30 30;
  3 4 0.020 0.10 0.03 100 0 0 0    0 1 -30 30;
  4 5 0.015 0.09 0.03 100 0 0 0    0 1 -30 30;
  5 1 0.012 0.07 0.04 120 0 0 0    0 1 -30 30;
  5 6 0.002 0.12 0     90 0 0 0.98 2 1 -30 30;
];
