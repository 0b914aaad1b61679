# Invented data. Rangers split their hours over four areas, and poachers choose where to go.
# A payoff is the percentage of incursions caught. An hour's cost depends on the weather, most of all in the hills.
name: Patrolling a reserve (invented data)
payoff:
  - [70, 10, 5, 15]
  - [10, 60, 20, 5]
  - [5, 25, 80, 10]
  - [20, 5, 10, 50]
row:
  name: Rangers
  actions: [river, forest, hills, plain]
  constraints:
    - name: cost per hour
      mean: [40, 55, 90, 30]
      covariance:
        - [100, 20, 60, 0]
        - [20, 144, 120, 0]
        - [60, 120, 1600, 0]
        - [0, 0, 0, 16]
      sense: "<="
      bound: 58
      confidence: 0.9
    - name: river presence
      coefficients: [1, 0, 0, 0]
      sense: ">="
      bound: 0.15
column:
  name: Poachers
  actions: [river, forest, hills, plain]
  constraints:
    - name: catch
      mean: [9, 7, 5, 6]
      covariance: [16, 9, 9, 4]
      sense: ">="
      bound: 4.5
      confidence: 0.8
