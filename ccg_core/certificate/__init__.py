"""Checks a solver's claims with plain linear algebra."""
