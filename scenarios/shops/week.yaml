# One week of a small metalworking plant. The orders are an ERP system's export, and the rest is in this file.
format: lineless-shop/1
name: week
credit: The plant and its orders are made up.
jobs:
  file: week-orders.csv
  columns: {Colour: family}

time_unit: min
start: 2027-03-01 06:00
timezone: Europe/Berlin
objective: tardiness

shifts:  # two shifts, each with a break
  - {days: Mon-Fri, from: "06:00", to: "10:00"}
  - {days: Mon-Fri, from: "10:30", to: "18:00"}
  - {days: Mon-Fri, from: "18:30", to: "22:00"}

machines:
  Mill: {count: 2}  # a work centre: Mill-1 and Mill-2
  Lathe:
    closed: [{at: 2027-03-03 06:00, duration: 2 h}]  # planned maintenance
  Paint:
    shifts: [{days: Mon-Fri, from: "06:00", to: "14:00"}]  # the early shift only
    family: grey  # the colour in the booth at the start
    changeovers:  # from colour, to colour
      grey: {blue: 20, yellow: 45}
      blue: {grey: 30, yellow: 60}
      yellow: {grey: 15, blue: 15}

fleet: {count: 3, mode: pooled, speed: 0.8 m/s, radius: 0.5, pickup_time: 45 s, drop_time: 45 s}

floor:  # in metres: a one-way ring with a cross aisle, and a short lane to each station
  nodes: {
    a: [0, 0], b: [12, 0], c: [24, 0], d: [36, 0], e: [48, 0],
    f: [48, 16], g: [36, 16], h: [24, 16], i: [12, 16], j: [0, 16], k: [0, 12], l: [0, 8], m: [0, 4],
    store: [0, -6], saw: [12, -6], lathe: [24, -6], mill1: [36, -6], mill2: [48, -6],
    drill: [48, 22], weld: [36, 22], paint: [24, 22], assembly: [12, 22], shipping: [0, 22],
    p1: [-5, 4], p2: [-5, 8], p3: [-5, 12]}
  lanes:
    - {from: a, to: b, one_way: true}
    - {from: b, to: c, one_way: true}
    - {from: c, to: d, one_way: true}
    - {from: d, to: e, one_way: true}
    - {from: e, to: f, one_way: true}
    - {from: f, to: g, one_way: true}
    - {from: g, to: h, one_way: true}
    - {from: h, to: i, one_way: true}
    - {from: i, to: j, one_way: true}
    - {from: j, to: k, one_way: true}
    - {from: k, to: l, one_way: true}
    - {from: l, to: m, one_way: true}
    - {from: m, to: a, one_way: true}
    - {from: c, to: h}
    - {from: a, to: store}
    - {from: b, to: saw}
    - {from: c, to: lathe}
    - {from: d, to: mill1}
    - {from: e, to: mill2}
    - {from: f, to: drill}
    - {from: g, to: weld}
    - {from: h, to: paint}
    - {from: i, to: assembly}
    - {from: j, to: shipping}
    - {from: m, to: p1}
    - {from: l, to: p2}
    - {from: k, to: p3}
  stations: {
    LOAD: store, Saw: saw, Lathe: lathe, Mill-1: mill1, Mill-2: mill2,
    Drill: drill, Weld: weld, Paint: paint, Assembly: assembly, UNLOAD: shipping}
  parking: [p1, p2, p3]
