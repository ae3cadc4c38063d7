# A matrix assembly plant for e-bikes. Each bike rides on its own AMR, and goes to whichever station has room.
format: lineless-shop/1
name: matrix
credit: The plant and its times are made up.
time_unit: min

floor: {generate: grid, spacing: 6}  # in metres, with a parking place for each AMR
fleet: {count: 12, mode: dedicated, speed: 1 m/s, radius: 0.6, pickup_time: 5 s, drop_time: 5 s}

machines:  # Eight assembly stations, of which at least two have each capability, and two that make parts.
  S1: {capabilities: [screw, press]}
  S2: {capabilities: [screw, press]}
  S3: {capabilities: [screw, wire]}
  S4: {capabilities: [screw, wire]}
  S5: {capabilities: [screw, bleed]}
  S6: {capabilities: [wire, bleed]}
  S7: {capabilities: [screw, test]}
  S8: {capabilities: [wire, test]}
  Wheels: {capabilities: [lace]}
  Packs: {capabilities: [weld]}

products:
  wheelset:
    operations: [{name: lace, capability: lace, time: 5}]
  pack:
    operations: [{name: weld, capability: weld, time: 4}]
  bike:
    order: free
    operations:
      - {name: frame, capability: screw, time: 3}
      - {name: fork, capability: press, time: 4, after: [frame]}
      - {name: motor, capability: press, time: 6, after: [frame]}
      - {name: harness, capability: wire, time: 5, after: [frame]}
      - {name: cockpit, capability: screw, time: 4, after: [fork]}
      - {name: battery, capability: wire, time: 3, after: [harness], needs: [pack]}
      - {name: wheels, capability: screw, time: 5, after: [fork, motor], needs: [wheelset]}
      - {name: brakes, capability: bleed, time: 6, after: [cockpit]}
      - {name: lights, capability: wire, time: 4, after: [harness]}
      - {name: rack, capability: screw, time: 4, after: [frame]}
      - {name: mudguards, capability: screw, time: 3, after: [wheels]}
      - {name: test, capability: test, time: 5, after: [battery, brakes, lights, rack, mudguards]}
    variants:
      touring: {skip: []}
      city: {skip: [rack]}
      sport: {skip: [lights, rack, mudguards]}

jobs:  # 40 bikes
  - {name: city1, product: bike, variant: city, count: 4}
  - {name: touring1, product: bike, variant: touring, count: 3}
  - {name: sport1, product: bike, variant: sport, count: 3}
  - {name: city2, product: bike, variant: city, count: 4}
  - {name: touring2, product: bike, variant: touring, count: 3}
  - {name: sport2, product: bike, variant: sport, count: 3}
  - {name: city3, product: bike, variant: city, count: 4}
  - {name: touring3, product: bike, variant: touring, count: 3}
  - {name: sport3, product: bike, variant: sport, count: 3}
  - {name: city4, product: bike, variant: city, count: 4}
  - {name: touring4, product: bike, variant: touring, count: 3}
  - {name: sport4, product: bike, variant: sport, count: 3}
