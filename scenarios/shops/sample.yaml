# Three jobs on four machines. The best makespan is 134/3, or 92 at speed 1.
format: lineless-shop/1
name: sample
credit: >-
  Jobs (Fig. 4) and distances: Gattu et al., "Scheduling of jobs and autonomous mobile robots: Towards the
  realization of line-less assembly systems", IJIEC 2025, doi:10.5267/j.ijiec.2025.1.003 (CC BY).
floor:
  stations: [LOAD, M1, M2, M3, M4, UNLOAD]
  distances:  # row = from
    - [0, 6, 6, 11, 11, 10]
    - [6, 0, 5, 10, 10, 9]
    - [6, 5, 0, 10, 10, 9]
    - [11, 10, 10, 0, 5, 6]
    - [11, 10, 10, 5, 0, 6]
    - [10, 9, 9, 6, 6, 0]
fleet: {count: 2, speed: 3, mode: dedicated}
jobs:
  - name: J1
    operations:
      - {machine: M1, time: 5}
      - {machine: M3, time: 6}
      - {machine: M2, time: 3}
  - name: J2
    operations:
      - {machine: M4, time: 8}
      - {machine: M1, time: 8}
      - {machine: M2, time: 3}
      - {machine: M3, time: 6}
  - name: J3
    operations:
      - {machine: M2, time: 2}
      - {machine: M3, time: 3}
      - {machine: M4, time: 1}
