"""Work that builds on single solves: generated games, sweeps, batches, simulation and sensitivities."""
