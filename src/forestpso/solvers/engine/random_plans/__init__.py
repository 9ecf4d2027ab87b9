"""Random feasible plans: the swarm's starts, the annealer's reserve, and the method `random`."""
