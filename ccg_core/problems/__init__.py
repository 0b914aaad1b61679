"""The two forms in which a backend meets a game, and the records it answers with."""
