"""A swarm of annealed plans."""
