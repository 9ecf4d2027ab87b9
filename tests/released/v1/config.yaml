data: {stands: stands.geojson, yields: yields.csv}
horizon: {periods: 4, period_length: 5}
economics:
  discount_rate: 0.05
  prices: {wood: 10}
  regeneration: {cost_per_area: 50, delay: 1}
constraints:
  minimum_harvest_age: 25
  flow: {lower: 0.8, upper: 1.2}
  ending_inventory: 0.6
  limits:
    old: {minimum_age: 35, min: 40}
pso: {population: 10, generations: 10}
