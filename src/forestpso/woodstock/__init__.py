"""Woodstock models: reading them, stating them as a config, and writing plans back."""
