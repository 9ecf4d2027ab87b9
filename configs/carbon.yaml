# What more carbon costs. docs/tradeoffs.md takes it to the curve, and to the price of a tonne.
version: 1
data:
  stands: ../data/stands.geojson
  yields: tables/carbon-curves.csv   # its column carbon: tonnes of CO2e standing on an acre (made up)
horizon: {periods: 6, period_length: 5, rotations: unlimited}
economics:
  discount_rate: 0.05
  prices: {volume: 18}               # carbon has no price, so it is not wood and earns nothing
  regeneration: {cost_per_area: 200}
  terminal_value: land_expectation   # or timber that is left standing would count as lost
constraints:                         # these hold at every point of the curve
  minimum_harvest_age: 25
  green_up: 1
  flow: {lower: 0.8, upper: 1.2}
