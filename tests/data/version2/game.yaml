version: 2
payoff:
- [0.30000000000000004, -0.0, 1.0e+22]
- [5.0e-324, -0.3333333333333333, 7.0]
row:
  actions: [=1+1, "c\xF4te, \"sud\""]
  constraints:
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: normal
    mean: [1.0, 0.0]
    deviations: [0.1, 0.0]
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: normal
    mean: [1.0, 0.0]
    deviations: [0.1, 3.0]
    correlation:
    - [1.0, -0.3333333333333333]
    - [-0.3333333333333333, 1.0]
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: normal
    mean: [1.0, 0.0]
    deviations: [0.7, 3.0]
    correlation:
      shape: [2, 2]
      rows: [0, 0, 1, 1]
      columns: [0, 1, 0, 1]
      values: [1.0, 1.0, 1.0, 1.0]
column:
  actions: ['1e3', 'no', "# \u6F22"]
