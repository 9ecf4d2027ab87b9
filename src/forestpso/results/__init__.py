"""The folders that commands write, and reading them back."""
