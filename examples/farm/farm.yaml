payoff: profit.xlsx
row:
  name: Farmer
  constraints:
    - name: cost per hectare
      samples: costs.csv
      sense: "<="
      bound: 600
      confidence: 0.95
column:
  name: Weather
