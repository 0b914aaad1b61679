version: 1
name: All
payoff:
- [0.30000000000000004, -0.0, 1.0e+22]
- [5.0e-324, -0.3333333333333333, 7.0]
row:
  name: R
  actions: [=1+1, "c\xF4te, \"sud\""]
  constraints:
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: {name: student-t, df: 4.5}
    mean: [1.0, 0.0]
    covariance:
    - [2.0, 0.1]
    - [0.1, 0.3333333333333333]
  - sense: <=
    bound: 1.0
    confidence: 0.95
    distribution:
      name: kl
      radius: 0.01
      centre: {name: student-t, df: 5.0}
    mean: [1.0, 0.0]
    covariance:
    - [1.0, 0.0]
    - [0.0, 0.0]
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: cauchy
    mean: [1.0, 0.0]
    scale: [1.0, 0.0]
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution:
      name: scipy
      law: gennorm
      shapes: [1.5]
      loc: 0.0
      scale: 1.0
    mean: [1.0, 0.0]
    factor:
    - [1.0, 2.0, 3.0]
    - [4.0, 5.0, 6.0]
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: uniform-ellipsoid
    mean: [1.0, 0.0]
    factor:
      shape: [2, 3]
      rows: [0]
      columns: [1]
      values: [0.1]
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: normal
    mean: [1.0, 0.0]
    covariance:
      shape: [2, 2]
      rows: [0, 0, 1, 1]
      columns: [0, 1, 0, 1]
      values: [2.0, 1.0, 1.0, 2.0]
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: normal
    mean: [1.0, 0.0]
    covariance:
      shape: [2, 2]
      rows: []
      columns: []
      values: []
  - name: cost
    sense: <=
    bound: 1.0
    confidence: 0.95
    distribution: normal
    mean: [1.0, 0.0]
    covariance:
      loadings:
      - [1.0]
      - [2.0]
      diagonal: [0.5, 0.0]
  - sense: '>='
    bound: 0.0
    confidence: 0.6
    distribution: normal
    mean: [1.0, 2.0]
    scale: [1.0, 1.0]
    samples:
    - [1.0, 2.0]
    - [0.0, 3.0]
column:
  name: C
  actions: ['1e3', 'no', "# \u6F22"]
  constraints:
  - name: 'null'
    sense: ==
    bound: 0.25
    coefficients: [1.0, 0.0, 0.0]
