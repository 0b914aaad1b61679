"""Sets of coefficients that are no ellipsoids, and the linear relaxations by which solvers meet them."""
