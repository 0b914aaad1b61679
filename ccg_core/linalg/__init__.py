"""Structured matrices and BLAS housekeeping. Knows nothing of games."""
