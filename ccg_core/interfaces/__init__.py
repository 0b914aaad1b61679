"""What plugins implement, and the registry that finds them. `ccg_core.plugins` is its public face."""
