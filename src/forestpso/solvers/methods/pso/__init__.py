"""The modified binary particle swarm of Shan et al. (2012), and its random control."""
