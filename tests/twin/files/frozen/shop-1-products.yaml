format: lineless-shop/1
floor: {generate: grid}
machines:
  S1: {capabilities: [weld, screw]}
  W: {capabilities: weld, count: 2}
  W-2: {capabilities: [cut]}
products:
  tube: {operations: [{capability: cut, time_per_piece: 2}]}
  lamp: {operations: [{machine: S2, time: 4}]}
  frame:
    operations:
      - {name: weld, capability: weld, time: 20, setup: {W: 4}, needs: tube}
      - {name: rack, capability: screw, time: 5}
    variants: {city: {skip: [rack]}}
  bike:
    order: free
    operations:
      - {name: join, capability: screw, time: 10, needs: [frame]}
      - {name: bell, capability: screw, time: 1}
      - {name: lights, machine: S2, time: 6, after: join, needs: lamp}
      - {name: check, machine: S2, time: 3, after: lights}
    variants: {city: {skip: [lights]}, touring: {}}
jobs:
  - {name: B, product: bike}
  - {name: C, product: bike, variant: city, skip: bell, count: 2, due: 90, release: 5, quantity: 3}
