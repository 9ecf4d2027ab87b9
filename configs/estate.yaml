# An estate: several rotations, a choice of seedlings, costs, the land's value, zones and a goal.
# docs/estates.md explains it step by step.
version: 1
data:
  stands: tables/estate-stands.csv   # with district, owner, cost_per_volume and harvestable
  adjacency: ../data/adjacency.csv
  geometry: ../data/stands.geojson
  yields: tables/estate-yields.csv
  regrowth: tables/regrowth.csv      # what may be planted after each class
  classes: tables/classes.csv        # harvest ages that differ by class
horizon:
  periods: 10
  period_length: 5
  start_year: 2030
  rotations: unlimited
economics:
  discount_rate: 0.05
  prices:
    pulp: 8.38
    cns: 17.64
    saw: [28, 28.5, 29, 29.5, 30, 30.5, 31, 31.5, 32, 32.5]   # one for each period
  regeneration: {cost_per_area: 205, delay: 1}                # where regrowth.csv is blank
  harvest_cost: {per_volume: 0.8, per_area: 30}
  thinning_cost: {per_volume: 1.5, per_area: 20}
  terminal_value: land_expectation   # what each stand is worth after 2079
constraints:
  minimum_harvest_age: 20
  green_up: 1
  flow: {relative_to: previous, lower: 0.9, upper: 1.1}
  limits:
    young:                           # a limit: at most 35% of each district is under 10
      by: district
      maximum_age: 9
      share: true
      max: 0.35
    old:                             # a goal: 15% of the company's land in each district is 35 or more
      by: district
      where: {owner: company}
      minimum_age: 35
      share: true
      min: 0.15
      penalty: 200                   # dollars for each acre short, in each period
method: hybrid
scenarios:                           # each applies only when it is named: see docs/scenarios.md
  Lower yields: {adjust.yields: 0.9}
  Older harvests: {adjust.harvest_age: 10}
  No limit on young stands: {constraints.limits.young: null}
