"""Guessing, for `init`, what the columns of a user's own files hold."""
