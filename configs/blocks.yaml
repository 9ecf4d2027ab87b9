# Blocks that are worth a machine's trip, within the largest opening that is allowed.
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
  regeneration: {cost_per_area: {planting: 202.5}, delay: 1}
constraints:
  minimum_harvest_age: 20
  minimum_block: 100           # acres, over each connected group that is clearcut in one year
  maximum_opening: 240         # without it, neighbours could never be cut together
  green_up: 3
  initial_openings: true       # stands aged 0 and 1 are still open when the plan starts
  volume: {max: 60000}         # tons in each year
  ending_inventory: 0.9
method: hybrid
