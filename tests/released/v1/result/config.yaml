version: 1
data:
  stands:
    path: /project/stands.geojson
    columns: {}
  yields:
    path: /project/yields.csv
    columns: {}
  contiguity:
    corners: false
    tolerance: 0.1
units:
  area: acre
  volume: ton
  currency: USD
horizon:
  periods: 4
  period_length: 5
economics:
  discount_rate: 0.05
  prices:
    wood: 10.0
  regeneration:
    cost_per_area:
      total: 50.0
    seedlings_per_area: 0.0
    cost_per_thousand_seedlings: 0.0
    delay: 1.0
objective: npv
constraints:
  minimum_harvest_age: 25.0
  flow:
    relative_to: average
    lower: 0.8
    upper: 1.2
  ending_inventory: 0.6
  limits:
    old:
      min: 40.0
      minimum_age: 35.0
method: pso
seed: 3
pso:
  population: 10
  inertia: 0.3
  phi1: 2.0
  phi2: 2.0
  generations: 10
  update: sigmoid
  random_phi: false
  adjacency_repair: true
  flow_repair: true
  repair_trials: 300
  velocity_reset: true
  reset_after: 10
  reset_share: 0.05
  penalty: 5.0
  penalty_growth: 1.0
  initial: random
ip:
  solver: cbc
  adjacency: pairwise
  gap: 0.0
  warm_start: true
anneal:
  gap: 0.0
  acceptance: metropolis
hybrid:
  gap: 0.0
  swarm: true
  polish: true
