# Four small robots on a floor with odd angles, a gentle bend, a slow lane and a one-way lane.
name: crooked
floor:
  nodes:
    a: [0, 0]
    b: [2.5, 0.3]
    c: [5, 0]
    d: [4.2, 2.8]
    e: [0.6, 2.5]
    load: [-1.2, -0.6]
    m1: [6.2, -0.7]
    m2: [5.1, 3.8]
    p1: [0.3, -1.3]
    p2: [2.5, -1.1]
    p3: [0.5, 3.8]
    p4: [-0.8, 2.4]
  lanes:
    - {from: a, to: b}
    - {from: b, to: c}
    - {from: c, to: d, speed_limit: 0.8}
    - {from: d, to: e, one_way: true}
    - {from: e, to: a}
    - {from: a, to: load}
    - {from: c, to: m1}
    - {from: d, to: m2}
    - {from: a, to: p1}
    - {from: b, to: p2}
    - {from: e, to: p3}
    - {from: e, to: p4}
  stations: {LOAD: load, M1: m1, M2: m2}
  parking: [p1, p2, p3, p4]
load: LOAD
unload: LOAD
fleet: {count: 4, speed: 1.5, radius: 0.2, mode: dedicated, pickup_time: 0.5}
jobs:
  - operations: [{machine: M1, time: 2}, {machine: M2, time: 1}]
  - operations: [{machine: M1, time: 3}]
  - operations: [{machine: M2, time: 2}]
  - operations: [{machine: M2, time: 3}]
