# Six jobs on six machines, beside a straight aisle. The best makespan is 187, or 365 at speed 1.
format: lineless-shop/1
name: ft06
credit: >-
  Jobs: Fisher and Thompson, "Probabilistic learning combinations of local job-shop scheduling rules", 1963.
  The bundled floor has the distances of Gattu et al., "Scheduling of jobs and autonomous mobile robots: Towards
  the realization of line-less assembly systems", IJIEC 2025, doi:10.5267/j.ijiec.2025.1.003 (CC BY).
floor:
  nodes:
    west: [0, 0]
    a: [1.5, 0]
    b: [3, 0]
    c: [5, 0]
    d: [7, 0]
    e: [9, 0]
    f: [13, 0]
    east: [15, 0]
    m1: [5, 4]
    m2: [5, -4]
    m3: [9, 4]
    m4: [9, -4]
    m5: [13, 4]
    m6: [13, -4]
    p1: [1.5, 2]
    p2: [1.5, -2]
    p3: [3, 2]
    p4: [3, -2]
    p5: [7, 2]
    p6: [7, -2]
  lanes:
    - {from: west, to: a}
    - {from: a, to: b}
    - {from: b, to: c}
    - {from: c, to: d}
    - {from: d, to: e}
    - {from: e, to: f}
    - {from: f, to: east}
    - {from: c, to: m1}
    - {from: c, to: m2}
    - {from: e, to: m3}
    - {from: e, to: m4}
    - {from: f, to: m5}
    - {from: f, to: m6}
    - {from: a, to: p1}
    - {from: a, to: p2}
    - {from: b, to: p3}
    - {from: b, to: p4}
    - {from: d, to: p5}
    - {from: d, to: p6}
  stations: {LOAD: west, M1: m1, M2: m2, M3: m3, M4: m4, M5: m5, M6: m6, UNLOAD: east}
  parking: [p1, p2, p3, p4, p5, p6]
fleet: {count: 2, speed: 3, mode: dedicated}
jobs:
  - name: J1
    operations:
      - {machine: M3, time: 1}
      - {machine: M1, time: 3}
      - {machine: M2, time: 6}
      - {machine: M4, time: 7}
      - {machine: M6, time: 3}
      - {machine: M5, time: 6}
  - name: J2
    operations:
      - {machine: M2, time: 8}
      - {machine: M3, time: 5}
      - {machine: M5, time: 10}
      - {machine: M6, time: 10}
      - {machine: M1, time: 10}
      - {machine: M4, time: 4}
  - name: J3
    operations:
      - {machine: M3, time: 5}
      - {machine: M4, time: 4}
      - {machine: M6, time: 8}
      - {machine: M1, time: 9}
      - {machine: M2, time: 1}
      - {machine: M5, time: 7}
  - name: J4
    operations:
      - {machine: M2, time: 5}
      - {machine: M1, time: 5}
      - {machine: M3, time: 5}
      - {machine: M4, time: 3}
      - {machine: M5, time: 8}
      - {machine: M6, time: 9}
  - name: J5
    operations:
      - {machine: M3, time: 9}
      - {machine: M2, time: 3}
      - {machine: M5, time: 5}
      - {machine: M6, time: 4}
      - {machine: M1, time: 3}
      - {machine: M4, time: 1}
  - name: J6
    operations:
      - {machine: M2, time: 3}
      - {machine: M4, time: 3}
      - {machine: M6, time: 9}
      - {machine: M1, time: 10}
      - {machine: M5, time: 4}
      - {machine: M3, time: 1}
