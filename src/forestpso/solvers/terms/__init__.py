"""The solvers' side of each term: a folder with its `kernel`, and its `rows` for `ip`."""
