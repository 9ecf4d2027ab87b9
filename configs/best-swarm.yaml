# The paper's problem, with the best swarm that we found. docs/replication.md has its results.
version: 1
data:
  stands: ../data/stands.csv
  adjacency: ../data/adjacency.csv
  yields: ../data/yields.csv
  geometry: ../data/stands.geojson
horizon: {periods: 20}
economics:
  discount_rate: 0.06
  prices: {pulp: 8.38, cns: 17.64, saw: 27.62}
  regeneration:
    cost_per_area: {planting: 38.41, burning: 34.41, chemical: 97.61}
    seedlings_per_area: 726
    cost_per_thousand_seedlings: 44.18
    delay: 1
constraints:
  minimum_harvest_age: 20
  green_up: 1
  flow: {relative_to: average, lower: 0.833333, upper: 1.2}
  ending_inventory: 0.9
method: pso
time_limit: 10
pso:
  initial: random
  population: 10
  generations: 1000000         # so that the time limit ends it
  local_search: 100000         # trials of annealing after each move
  local_search_heat: 0.5       # over the last half of the cooling schedule
