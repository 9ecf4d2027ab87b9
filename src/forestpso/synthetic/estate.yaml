# A generated estate: 50 years of rotations, with costs, districts and the value of the land.
version: 1
data:                          # paths are relative to this file
  stands: stands.csv           # with district, owner, cost_per_volume (the haul) and harvestable
  adjacency: adjacency.csv
  yields: yields.csv
  regrowth: regrowth.csv       # ordinary or improved seedlings, chosen at each clearcut
  classes: classes.csv         # the harvest ages of the improved classes
  geometry: stands.geojson     # for plan.gpkg and the report's map
horizon:
  periods: 50
  period_length: 1             # years
  start_year: 2030
  rotations: unlimited
economics:                     # dollars, acres and tons
  discount_rate: 0.05
  prices:
    pulp: 8.38
    cns: 17.64
    saw: [                     # one for each period, rising by 0.4% a year
      27.62, 27.73, 27.84, 27.95, 28.06, 28.18, 28.29, 28.40, 28.52, 28.63,
      28.74, 28.86, 28.98, 29.09, 29.21, 29.32, 29.44, 29.56, 29.68, 29.80,
      29.92, 30.04, 30.16, 30.28, 30.40, 30.52, 30.64, 30.76, 30.89, 31.01,
      31.13, 31.26, 31.38, 31.51, 31.64, 31.76, 31.89, 32.02, 32.14, 32.27,
      32.40, 32.53, 32.66, 32.79, 32.92, 33.06, 33.19, 33.32, 33.45, 33.59]
  regeneration:                # for the rows of regrowth.csv that leave cost or delay blank
    cost_per_area: 205
    delay: 1                   # years from clearcut to planting
  harvest_cost: {per_volume: 0.8, per_area: 30}
  thinning_cost: {per_volume: 1.5, per_area: 20}
  terminal_value: land_expectation   # what each stand is worth after the 50 years
constraints:
  minimum_harvest_age: 20
  green_up: 1                  # neighbours are never clearcut in the same year
  flow:                        # each year's volume is within 15% of the average
    relative_to: average
    lower: 0.85
    upper: 1.15
  ending_inventory: 0.8        # of the volume that stands at the start
  limits:
    young:                     # a limit: at most 35% of each district is under 8 years old
      by: district
      maximum_age: 7
      share: true
      max: 0.35
    old:                       # a goal: 15% of each district is at least 35 years old
      by: district             # add `where: {owner: company}` to leave out the leased land
      minimum_age: 35
      share: true
      min: 0.15
      penalty: 40              # dollars for each acre short, in each year
method: hybrid
seed: 1
