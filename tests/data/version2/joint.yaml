version: 2
payoff:
- [5.0, -1.0]
- [-2.0, 3.0]
row:
  actions: [up, down]
  constraints:
  - name: all
    kind: joint
    confidence: 0.9
    dependence: independent
    constraints:
    - name: water
      sense: '>='
      bound: 0.0
      distribution:
        name: student-t
        df: 5.0
      mean: [1.0, 3.0]
      scale:
      - [1.0, 0.0]
      - [0.0, 1.0]
    - sense: <=
      bound: 1.0
      confidence: 0.97
      distribution: normal
      mean: [1.0, 0.0]
      deviations: [1.0, 0.0]
      bound_variance: 0.01
    - sense: <=
      bound: 0.9
      coefficients: [1.0, 0.0]
