# Two robots that cross each other's way once.
name: pair
floor:
  nodes: {p1: [-1, 2], p2: [3, -2], w: [0, 0], load: [-2, 0], x: [3, 0], m1: [6, 0], m2: [3, 2]}
  lanes:
    - {from: p1, to: w}
    - {from: load, to: w}
    - {from: w, to: x}
    - {from: p2, to: x}
    - {from: x, to: m1}
    - {from: x, to: m2}
  stations: {LOAD: load, M1: m1, M2: m2}
  parking: [p1, p2]
load: LOAD
unload: LOAD
finish: last-operation
fleet: {count: 2, speed: 1, mode: dedicated}
jobs:
  - operations: [{machine: M1, time: 2}]
  - operations: [{machine: M2, time: 2}]
