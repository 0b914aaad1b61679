"""Pure steps from a game towards a solver. Each carries its own way back."""
