"""Games and results in files. Reading runs no code, and every refusal is an InvalidGameError."""
