format: lineless-shop/1
name: orders
time_unit: min
start: 2026-12-21 06:00
timezone: Europe/Berlin
objective: tardiness
floor:
  stations: [LOAD, Saw, Paint, UNLOAD]
  distances: [[0, 60, 120, 60], [60, 0, 60, 120], [120, 60, 0, 60], [60, 120, 60, 0]]
fleet:
  count: 2
  speed: 1 m/s
  mode: pooled
  shifts: [{days: Mon-Sat, from: "05:00", to: "22:00"}]
  closed: [{at: 20, duration: 5, of: AMR2}]
shifts: [{days: [Mon, Tue, Wed, Thu, Fri], from: "06:00", to: "14:00"}]
closed: [{at: 2026-12-25}]
lot_size: 60
setup_needs_job: true
machines:
  Saw: {count: 2, shifts: [{days: Monday, from: "06:00", to: "12:00"}]}
  Paint:
    family: white
    changeovers: {red: {white: 25}, white: {red: 10}}
    closed: [{at: 2026-12-21 07:00, until: 2026-12-21 07:30}]
jobs:
  - name: WO-1
    description: Bracket
    due: 21.12.2026 08:00
    weight: 2
    quantity: 100
    operations:
      - {machine: Saw, setup: 10, time_per_piece: 30 s, number: "0010", description: Cut}
      - {machine: Paint, time: 30, family: red, number: "0020"}
  - name: WO-2
    due: 2026-12-21
    operations:
      - {options: [Saw, Paint], time: 0:20:00, setup: {Paint: 5}, family: white}
