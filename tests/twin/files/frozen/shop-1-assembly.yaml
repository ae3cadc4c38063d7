format: lineless-shop/1
name: bikes
floor:
  stations: [LOAD, Weld, S1, S2, UNLOAD]
  distances: [[0, 1, 2, 3, 4], [1, 0, 1, 2, 3], [2, 1, 0, 1, 2], [3, 2, 1, 0, 1], [4, 3, 2, 1, 0]]
jobs:
  - name: frame
    operations: [{machine: Weld, time: 20}]
  - name: bike
    order: free
    due: 60
    operations:
      - {name: join, machine: S1, time: 10, needs: [frame]}
      - {name: wheels, options: {S1: 8, S2: 9}, after: [join]}
      - {name: brakes, machine: S2, time: 6, after: join}
