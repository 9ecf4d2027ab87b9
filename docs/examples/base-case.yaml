version: 1
data:                              # paths are relative to this file
  stands: ../../results/land/stands.gpkg
  yields:
    path: ../../configs/tables/curves.csv
    columns: {yield_class: Site, volume: Tons}   # our name: your name
horizon: {periods: 12, period_length: 5, start_year: 2030, rotations: unlimited}
economics:
  discount_rate: 0.05
  prices: {volume: 18}
  regeneration: {cost_per_area: 200}
objective: {maximize_lowest: volume}   # the greatest even flow
constraints:
  minimum_harvest_age: 25
  flow: {lower: 0.97, upper: 1.03}     # no period is far from the average
  green_up: 1
  maximum_opening: 120
  spatial_periods: 4                   # the map binds for the first 20 years
  limits:
    stock:                             # growing stock does not decline in the last 20 years
      column: volume
      measure: standing
      flow: {relative_to: previous, lower: 1, periods: [8, 12]}
    old:                               # a tenth of each watershed is old, as soon as it can be
      minimum_age: 45
      by: watershed
      share: true
      min: 0.1
      when_attainable: true
scenarios:
  Lower yields: {adjust.yields: 0.9}
  Older harvests: {adjust.harvest_age: 10}
  Less land: {adjust.land_base: 0.9}
  No old forest: {constraints.limits.old: null}
method: hybrid
