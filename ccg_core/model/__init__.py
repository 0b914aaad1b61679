"""A game in the user's words and units: immutable, and validated once."""
