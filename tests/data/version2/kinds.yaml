version: 2
payoff:
- [5.0, -1.0]
- [-2.0, 3.0]
row:
  actions: [up, down]
  constraints:
  - sense: <=
    bound: 10.0
    confidence: 0.9
    distribution: normal
    mean: [12.0, 6.0]
    covariance: [4.0, 1.0]
    bound_variance: 1.0
    bound_covariance: [1.0, 0.25]
  - kind: robust
    sense: <=
    bound: 10.0
    confidence: 0.9
    distribution: normal
    means:
    - [12.0, 6.0]
    - [11.0, 7.0]
    scales:
    - - [4.0, 0.0]
      - [0.0, 1.0]
    - shape: [2, 2]
      rows: [0, 1]
      columns: [0, 1]
      values: [1.0, 1.0]
  - name: tail
    kind: cvar
    sense: <=
    bound: 10.0
    confidence: 0.9
    distribution: laplace
    mean: [12.0, 6.0]
    deviations: [2.0, 1.0]
column:
  constraints:
  - kind: cvar
    sense: <=
    bound: 10.0
    confidence: 0.9
    missing: []
    probabilities: [0.5, 0.45, 0.05]
    scenarios:
    - [11.0, 6.0]
    - [12.0, 5.0]
    - [19.0, 8.0]
