format: lineless-scenario/1
name: Hall 2
shop: sample
vary:
  mode: [dedicated, pooled]
  amrs: [1, 2, 3]
  policy: [keep-order, fifo]
speed: 1.5
floor: grid
solver: ga
time_limit: 60
generations: 0
options: {population: 2}
replications: 4
seed: 7
traffic: false
disturbances:
  processing: {cv: 0.1}
  failures: [{of: M1, mtbf: 100, mttr: 5}]
deadline: 90
confidence: 0.75
