"""What the user gets back, in their own words and units."""
