format: lineless-shop/1
name: frozen
credit: Made for the tests
floor:
  nodes: {a: [0, 0], b: [4, 0], c: [4, 3], p: [0, 2], q: [0, -2]}
  lanes:
    - {from: a, to: b}
    - {from: b, to: c, one_way: true}
    - {from: c, to: a, one_way: true}
    - {from: a, to: p}
    - {from: a, to: q}
  stations: {IO: a, M1: b, M2: c}
  parking: [p, q]
load: IO
unload: IO
fleet: {count: 2, speed: [2, 1], mode: pooled, radius: 0.25, pickup_time: 1, drop_time: 0.5}
finish: last-operation
jobs:
  - name: J1
    release: 1
    operations:
      - {machine: M1, time: 5}
      - {options: {M1: 4, M2: 3}}
