"""Pictures of results. Each module draws from plain data, and imports matplotlib only when it is called."""
