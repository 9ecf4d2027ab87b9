"""What every method stands on: the scorer, the best plan so far, random plans and stopping."""
